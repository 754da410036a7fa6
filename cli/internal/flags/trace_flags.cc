#include "bpool/cli/internal/flags/trace_flags.h"

#include <algorithm>
#include <variant>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "bpool/base/status_macros.h"
#include "bpool/cli/internal/flags/sizes.h"
#include "bpool/lab/internal/commands/traces.h"

namespace bpool::internal {
namespace {

struct FormatName {
  const char* name;
  TraceFormat format;
};

constexpr FormatName kFormatNames[] = {
    {"auto", TraceFormat::kDetect},
    {"text", TraceFormat::kText},
    {"csv", TraceFormat::kTable},
    {"tsv", TraceFormat::kTable},
    {"blocks", TraceFormat::kBlocks},
    {"arc", TraceFormat::kArc},
    {"lis", TraceFormat::kArc},
    {"oracleGeneral", TraceFormat::kOracleGeneral},
    {"msr", TraceFormat::kMsr},
    {"spc", TraceFormat::kSpc},
    {"alibaba", TraceFormat::kAlibaba},
    {"tencent", TraceFormat::kTencent},
    {"twitter", TraceFormat::kTwitter},
    {"watt", TraceFormat::kWatt},
    {"fio", TraceFormat::kFio},
    {"blkparse", TraceFormat::kBlkparse},
    {"strace", TraceFormat::kStrace}};

// `gap` follows every sixth name, in place of a space.
std::string ListFormats(const char* gap) {
  std::string list = kFormatNames[0].name;
  for (size_t i = 1; i < std::size(kFormatNames); ++i) {
    absl::StrAppend(&list, ",", i % 6 == 0 ? gap : " ", kFormatNames[i].name);
  }
  return list;
}

absl::StatusOr<TraceFormat> ParseTraceFormat(const std::string& text) {
  for (const auto& [name, format] : kFormatNames) {
    if (absl::EqualsIgnoreCase(text, name)) return format;
  }
  return absl::InvalidArgumentError(absl::StrCat(
      "unknown format '", text, "'; the formats are ", ListFormats(" ")));
}

// Empty is 0, which leaves the unit to the column's name.
absl::StatusOr<uint64_t> ParseColumnUnit(const char* flag,
                                         const std::string& text) {
  if (text.empty()) return 0;
  absl::StatusOr<uint64_t> bytes = ParseBytes(flag, text);
  if (!bytes.ok() || *bytes > 0) return bytes;
  return absl::InvalidArgumentError(
      absl::StrCat(flag, " must be 1 byte or more"));
}

}  // namespace

void TraceFlags::AddTo(Usage& usage) {
  const auto shared =
      std::ranges::find(usage.arguments, "--page-size", &Argument::name);
  if (shared != usage.arguments.end()) {
    page_size_ = std::get<std::string*>(shared->target);
  } else {
    usage.arguments.push_back({"--page-size", "SIZE", &own_page_size_,
                               "Bytes in a page (default 4KiB)"});
  }
  usage.arguments.insert(
      usage.arguments.end(),
      {{"--format", "FORMAT", &format_, ListFormats("\n")},
       {"--column", "COLUMN", &options_.column,
        "A table's page column: a name, or a number from 1"},
       {"--volume-column", "COLUMN,...", &options_.volume_columns,
        "Its columns that name a page's table, file or\ndisk, or none"},
       {"--op-column", "COLUMN", &options_.op_column,
        "Its column of reads and writes, or none"},
       {"--write-ops", "VALUE,...", &options_.write_ops,
        "The operations that write; all others read"},
       {"--size-column", "COLUMN", &options_.size_column,
        "A block trace's column of sizes, or none"},
       {"--offset-unit", "BYTES", &offset_unit_,
        "What its offsets count, such as 1 or 512"},
       {"--size-unit", "BYTES", &size_unit_, "What its sizes count"},
       {"--names", "", &options_.names,
        "Take every page as a name, even if it is digits"},
       {"--touch", "WHEN", &touch_,
        "When a pinned page counts as used: pin or unpin"}});
}

absl::StatusOr<TraceOptions> TraceFlags::Parse() const {
  TraceOptions options = options_;
  options.volume_columns = ListItems(options_.volume_columns);
  options.write_ops = ListItems(options_.write_ops);
  BPOOL_ASSIGN_OR_RETURN(options.format, ParseTraceFormat(format_));
  BPOOL_ASSIGN_OR_RETURN(options.offset_unit,
                         ParseColumnUnit("--offset-unit", offset_unit_));
  BPOOL_ASSIGN_OR_RETURN(options.size_unit,
                         ParseColumnUnit("--size-unit", size_unit_));
  BPOOL_ASSIGN_OR_RETURN(options.page_size, ParsePageSize(*page_size_));
  if (touch_ != "pin" && touch_ != "unpin") {
    return absl::InvalidArgumentError(
        absl::StrCat("--touch must be pin or unpin, not '", touch_, "'"));
  }
  options.touch = touch_ == "pin" ? Touch::kAtPin : Touch::kAtUnpin;
  return options;
}

absl::Status CheckStandardInputIsReadOnce(
    std::span<const std::string> sources) {
  if (std::ranges::count(sources, "-") <= 1) return absl::OkStatus();
  return absl::InvalidArgumentError("standard input can be read only once");
}

std::string TraceHelp() {
  return absl::StrCat(
      "A file, - for standard input, a reference string\n"
      "such as A B wC A, or a workload,\n"
      "as name[:key=value]...:\n  ",
      absl::StrJoin(GeneratedTraceNames(), "\n  "));
}

}  // namespace bpool::internal
