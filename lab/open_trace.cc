#include "bpool/lab/open_trace.h"

#include <algorithm>
#include <filesystem>
#include <system_error>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/input/decompress.h"
#include "bpool/lab/internal/input/input.h"
#include "bpool/lab/internal/input/text_encoding.h"
#include "bpool/lab/internal/trace/arc_format.h"
#include "bpool/lab/internal/trace/line_trace.h"
#include "bpool/lab/internal/trace/oracle_general.h"
#include "bpool/lab/internal/trace/table_format.h"
#include "bpool/lab/internal/trace/text_format.h"
#include "bpool/lab/internal/workload/workload.h"

namespace bpool {
namespace internal {
namespace {

bool HasArcExtension(const std::string& path) {
  const std::string name =
      absl::AsciiStrToLower(std::filesystem::path(path).filename().string());
  return absl::EndsWith(name, ".lis") || absl::StrContains(name, ".lis.");
}

absl::StatusOr<std::unique_ptr<LineParser>> ChooseParser(
    const Sample& sample, const TraceOptions& options) {
  if (sample.lines.empty() || options.format == TraceFormat::kText) {
    return MakeTextParser(sample, options);
  }
  if (options.format == TraceFormat::kArc) return MakeArcParser();
  if (options.format == TraceFormat::kTable || !options.column.empty() ||
      !options.op_column.empty() || HasTableHeader(sample)) {
    BPOOL_ASSIGN_OR_RETURN(const TableLayout layout,
                           FindTableLayout(sample, options));
    return MakeTableParser(layout);
  }
  if (!options.names && LooksLikeArc(sample, HasArcExtension(sample.file))) {
    return MakeArcParser();
  }
  return MakeTextParser(sample, options);
}

absl::StatusOr<std::unique_ptr<Trace>> OpenTraceFile(
    const std::string& path, const TraceOptions& options) {
  const std::string name = path == "-" ? "standard input" : path;
  BPOOL_ASSIGN_OR_RETURN(Input file, Input::OpenFile(path));
  Input input = Decompress(std::move(file));
  if (options.format == TraceFormat::kOracleGeneral ||
      (options.format == TraceFormat::kDetect &&
       LooksLikeOracleGeneral(input.Fill()))) {
    return ReadOracleGeneral(name, std::move(input));
  }

  absl::StatusOr<Input> text = DecodeText(std::move(input));
  if (!text.ok()) return ErrorAt(name, 1, text.status());
  LineReader lines(name, *std::move(text));
  BPOOL_ASSIGN_OR_RETURN(const Sample sample, lines.TakeSample());
  BPOOL_ASSIGN_OR_RETURN(auto parser, ChooseParser(sample, options));
  return std::make_unique<LineTrace>(std::move(lines), std::move(parser));
}

}  // namespace
}  // namespace internal

absl::StatusOr<std::unique_ptr<Trace>> OpenTrace(const std::string& source,
                                                 const TraceOptions& options) {
  if (options.format != TraceFormat::kDetect &&
      options.format != TraceFormat::kTable &&
      !(options.column.empty() && options.op_column.empty())) {
    return absl::InvalidArgumentError(
        "only the formats csv and tsv have columns to choose from");
  }
  std::error_code error;
  if (source == "-" || source.find('/') != std::string::npos ||
      std::filesystem::exists(source, error)) {
    return internal::OpenTraceFile(source, options);
  }
  const std::vector<std::string> workloads = internal::WorkloadNames();
  if (source.find('=') != std::string::npos ||
      std::ranges::count(workloads, source.substr(0, source.find(':'))) > 0) {
    return internal::MakeWorkload(source);
  }
  return absl::NotFoundError(
      absl::StrCat(source, ": no such file, nor one of the workloads ",
                   absl::StrJoin(workloads, ", ")));
}

}  // namespace bpool
