#include "bpool/cli/internal/flags/trace_flags.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/commands/traces.h"

namespace bpool::internal {
namespace {

absl::StatusOr<TraceFormat> ParseTraceFormat(const std::string& name) {
  const std::string lower = absl::AsciiStrToLower(name);
  if (lower == "auto") return TraceFormat::kDetect;
  if (lower == "text") return TraceFormat::kText;
  if (lower == "arc" || lower == "lis") return TraceFormat::kArc;
  if (lower == "csv" || lower == "tsv") return TraceFormat::kTable;
  if (lower == "oraclegeneral") return TraceFormat::kOracleGeneral;
  return absl::InvalidArgumentError(
      absl::StrFormat("unknown format '%s'; the formats are auto, text, arc, "
                      "csv, tsv and oracleGeneral",
                      name));
}

}  // namespace

void TraceFlags::AddTo(Usage& usage) {
  usage.arguments.insert(usage.arguments.end(),
                         {{"--format", "FORMAT", &format_,
                           "auto, text, arc, csv, tsv or oracleGeneral"},
                          {"--column", "COLUMN", &options_.column,
                           "A table's page column: a name, or a number from 1"},
                          {"--op-column", "COLUMN", &options_.op_column,
                           "Its column of reads and writes, or none"},
                          {"--names", "", &options_.names,
                           "Take every page as a name, even if it is digits"}});
}

absl::StatusOr<TraceOptions> TraceFlags::Parse() const {
  TraceOptions options = options_;
  BPOOL_ASSIGN_OR_RETURN(options.format, ParseTraceFormat(format_));
  return options;
}

absl::Status CheckStandardInputIsReadOnce(
    std::span<const std::string> sources) {
  if (std::ranges::count(sources, "-") <= 1) return absl::OkStatus();
  return absl::InvalidArgumentError("standard input can be read only once");
}

std::string TraceHelp() {
  return absl::StrCat(
      "A file, - for standard input, or a workload,\n"
      "as name[:key=value]...:\n  ",
      absl::StrJoin(GeneratedTraceNames(), "\n  "));
}

}  // namespace bpool::internal
