#include "bpool/lab/internal/trace/read_trace.h"

#include <filesystem>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/input/decompress.h"
#include "bpool/lab/internal/input/text_encoding.h"
#include "bpool/lab/internal/trace/arc_format.h"
#include "bpool/lab/internal/trace/line_trace.h"
#include "bpool/lab/internal/trace/oracle_general.h"
#include "bpool/lab/internal/trace/table_format.h"
#include "bpool/lab/internal/trace/text_format.h"

namespace bpool::internal {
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

}  // namespace

absl::StatusOr<std::unique_ptr<Trace>> ReadTrace(const std::string& name,
                                                 Input bytes,
                                                 const TraceOptions& options) {
  Input input = Decompress(std::move(bytes));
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
