#include "bpool/lab/internal/trace/read_trace.h"

#include <filesystem>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/input/decompress.h"
#include "bpool/lab/internal/input/tar.h"
#include "bpool/lab/internal/input/text_encoding.h"
#include "bpool/lab/internal/trace/arc_format.h"
#include "bpool/lab/internal/trace/blkparse_format.h"
#include "bpool/lab/internal/trace/fio_format.h"
#include "bpool/lab/internal/trace/line_trace.h"
#include "bpool/lab/internal/trace/oracle_general.h"
#include "bpool/lab/internal/trace/published_tables.h"
#include "bpool/lab/internal/trace/sampled_table.h"
#include "bpool/lab/internal/trace/strace_format.h"
#include "bpool/lab/internal/trace/table_format.h"
#include "bpool/lab/internal/trace/text_format.h"

namespace bpool::internal {
namespace {

// What a tool prints, one event a line.
struct LogFormat {
  TraceFormat format;
  const char* description;
  bool (*looks_like)(const Sample& sample);
  std::unique_ptr<LineParser> (*make_parser)(const Sample& sample,
                                             size_t page_size);
};

constexpr LogFormat kLogFormats[] = {
    {TraceFormat::kFio, "fio's iolog", LooksLikeFio, MakeFioParser},
    {TraceFormat::kBlkparse, "blkparse's output", LooksLikeBlkparse,
     MakeBlkparseParser},
    {TraceFormat::kStrace, "strace's output", LooksLikeStrace,
     MakeStraceParser}};

bool HasArcExtension(const std::string& path) {
  const std::string name =
      absl::AsciiStrToLower(std::filesystem::path(path).filename().string());
  return absl::EndsWith(name, ".lis") || absl::StrContains(name, ".lis.");
}

bool HasTableOptions(const TraceOptions& options) {
  return !options.column.empty() || !options.op_column.empty() ||
         !options.volume_columns.empty() || !options.write_ops.empty() ||
         !options.size_column.empty() || options.offset_unit > 0 ||
         options.size_unit > 0;
}

bool IsTableFormat(TraceFormat format) {
  return format == TraceFormat::kTable || format == TraceFormat::kBlocks ||
         FindPublishedTable(format) != nullptr;
}

// Null unless the user asks for a log, or the sample is one.
const LogFormat* FindLogFormat(const Sample& sample, TraceFormat format) {
  const bool detect =
      format == TraceFormat::kDetect || format == TraceFormat::kBlocks;
  for (const LogFormat& log : kLogFormats) {
    if (detect ? log.looks_like(sample) : format == log.format) return &log;
  }
  return nullptr;
}

// True if the first line could be the header of a table, and is no part of a
// reference string.
bool HasUnknownHeader(const SampledTable& table, Sample sample,
                      TraceOptions options) {
  if (table.header_line() == 0 || table.width() < 2 ||
      table.rows()[0].size() != table.width()) {
    return false;
  }
  sample.note = [](const std::string&) {};
  options.format = TraceFormat::kText;
  const auto parser = MakeTextParser(sample, options);
  std::vector<Reference> references;
  return !parser.ok() || !(*parser)->Parse(sample.lines[0], references).ok();
}

absl::StatusOr<std::unique_ptr<LineParser>> ChooseParser(
    const Sample& sample, const TraceOptions& options) {
  if (sample.lines.empty() || options.format == TraceFormat::kText) {
    return MakeTextParser(sample, options);
  }
  if (options.format == TraceFormat::kArc) return MakeArcParser();
  if (const LogFormat* log = FindLogFormat(sample, options.format)) {
    sample.note(absl::StrCat("read as ", log->description, ", in pages of ",
                             options.page_size, " bytes",
                             HasTableOptions(options)
                                 ? "; the flags for tables do not apply to it"
                                 : ""));
    return log->make_parser(sample, options.page_size);
  }
  const SampledTable table(sample, options);
  if (IsTableFormat(options.format) || HasTableOptions(options) ||
      table.is_certain()) {
    return MakeTableParser(table, options);
  }
  if (!options.names && LooksLikeArc(sample, HasArcExtension(sample.file))) {
    return MakeArcParser();
  }
  if (HasUnknownHeader(table, sample, options)) {
    return MakeTableParser(table, options);
  }
  return MakeTextParser(sample, options);
}

}  // namespace

absl::Status CheckTraceOptions(const TraceOptions& options) {
  if (HasTableOptions(options) && options.format != TraceFormat::kDetect &&
      !IsTableFormat(options.format)) {
    return absl::InvalidArgumentError(
        "this format is no table, and has no columns to choose from");
  }
  if (options.op_column == "none" && !options.write_ops.empty()) {
    return absl::InvalidArgumentError(
        "--write-ops needs a column of operations, and --op-column is none");
  }
  if (options.page_size < kMinPageSize) {
    return absl::InvalidArgumentError(
        absl::StrCat("a page has at least ", kMinPageSize, " bytes"));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<Trace>> ReadTrace(const std::string& name,
                                                 Input bytes,
                                                 const TraceOptions& options) {
  Input input = Untar(Decompress(std::move(bytes)));
  if (options.format == TraceFormat::kOracleGeneral ||
      (options.format == TraceFormat::kDetect &&
       LooksLikeOracleGeneral(input.Fill()))) {
    return ReadOracleGeneral(name, std::move(input));
  }

  absl::StatusOr<Input> text = DecodeText(std::move(input));
  if (!text.ok()) return ErrorAt(name, 1, text.status());
  LineReader lines(name, *std::move(text));
  BPOOL_ASSIGN_OR_RETURN(Sample sample, lines.TakeSample());
  if (options.on_note) {
    sample.note = [name, on_note = options.on_note](const std::string& note) {
      on_note(absl::StrCat(name, ": ", note));
    };
  }
  BPOOL_ASSIGN_OR_RETURN(auto parser, ChooseParser(sample, options));
  return std::make_unique<LineTrace>(std::move(lines), std::move(parser));
}

}  // namespace bpool::internal
