#include "bpool/lab/internal/commands/explain.h"

#include <filesystem>
#include <memory>
#include <system_error>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/commands/traces.h"
#include "bpool/lab/internal/explain/narrator.h"
#include "bpool/lab/internal/trace/fields.h"
#include "bpool/lab/internal/trace/reference_string.h"
#include "bpool/lab/internal/trace/source.h"

namespace bpool::internal {
namespace {

// There is only one trace here, so several words that name no trace can only be
// a reference string. So is a single word that is neither a source nor like a
// file's name.
absl::StatusOr<std::unique_ptr<Trace>> OpenArguments(
    const std::vector<std::string>& arguments, const TraceOptions& options) {
  const std::string text = absl::StrJoin(arguments, " ");
  if (arguments.size() == 1) {
    const bool is_string = HasSeveralWords(text)
                               ? !NamesATrace(text)
                               : KindOfSource(text) == SourceKind::kUnknown &&
                                     text.find('.') == std::string::npos;
    return is_string ? OpenSourceAsString(text, options)
                     : OpenTrace(text, options);
  }
  for (const std::string& word : arguments) {
    if (std::error_code error; std::filesystem::is_regular_file(word, error)) {
      options.on_note(absl::StrCat(
          Quote(word), " is read as a page; to read that file, give it alone"));
    }
  }
  return OpenReferenceString(text, options, /*has_comments=*/false);
}

}  // namespace

absl::StatusOr<Explanation> ExplainReferences(
    const ExplainCommandOptions& options, Monitor& monitor) {
  BPOOL_ASSIGN_OR_RETURN(
      const std::unique_ptr<Trace> trace,
      OpenArguments(options.arguments, WithNotesTo(monitor, options.trace)));
  std::vector<Reference> references;
  std::vector<Reference> batch;
  do {
    BPOOL_RETURN_IF_ERROR(trace->Read(batch));
    references.insert(references.end(), batch.begin(), batch.end());
  } while (!batch.empty() && references.size() <= kMaxExplainedSteps);
  if (references.empty()) {
    monitor.WarnOfEmptyTrace(absl::StrJoin(options.arguments, " "));
  }
  const auto name = [&trace](PageId page) { return trace->PageName(page); };
  return ExplainPolicy(options.policy, options.frames, references, name);
}

}  // namespace bpool::internal
