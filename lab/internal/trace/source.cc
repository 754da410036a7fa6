#include "bpool/lab/internal/trace/source.h"

#include <algorithm>
#include <filesystem>
#include <system_error>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/trace/fields.h"
#include "bpool/lab/internal/trace/reference_string.h"
#include "bpool/lab/internal/workload/workload.h"

namespace bpool::internal {
namespace {

bool HasAnyOf(const std::string& text, const char* characters) {
  return text.find_first_of(characters) != std::string::npos;
}

bool NamesAWorkload(const std::string& word) {
  return std::ranges::count(WorkloadNames(), word.substr(0, word.find(':'))) >
         0;
}

absl::StatusOr<bool> RepeatsAPage(const std::string& text,
                                  TraceOptions options) {
  options.on_note = nullptr;
  BPOOL_ASSIGN_OR_RETURN(
      const std::unique_ptr<Trace> trace,
      OpenReferenceString(text, options, /*has_comments=*/false));
  std::vector<Reference> references;
  BPOOL_RETURN_IF_ERROR(trace->Read(references));
  absl::flat_hash_set<PageId> pages;
  for (const Reference& reference : references) pages.insert(reference.page);
  return pages.size() < references.size();
}

bool CouldOnlyBeAPage(const std::string& word) {
  const SourceKind kind = KindOfSource(word);
  if (kind == SourceKind::kFile || kind == SourceKind::kWorkload) return false;
  if (IsFlush(word) || ParseIsWrite(word)) return true;
  return !HasAnyOf(word, ". ") &&
         (kind == SourceKind::kReferenceString ||
          std::ranges::count_if(word, absl::ascii_isalpha) <= 2);
}

}  // namespace

SourceKind KindOfSource(const std::string& source) {
  std::error_code error;
  if (source == "-" || HasAnyOf(source, "/") ||
      std::filesystem::exists(source, error)) {
    return SourceKind::kFile;
  }
  if (HasAnyOf(source, "=") || NamesAWorkload(source)) {
    return SourceKind::kWorkload;
  }
  return HasSeveralWords(source) && !HasAnyOf(source, ".")
             ? SourceKind::kReferenceString
             : SourceKind::kUnknown;
}

bool HasSeveralWords(const std::string& source) {
  return HasAnyOf(source, " \t\n,;");
}

bool NamesATrace(const std::string& word) {
  std::error_code error;
  return NamesAWorkload(word) || (std::filesystem::exists(word, error) &&
                                  !std::filesystem::is_directory(word, error));
}

absl::StatusOr<std::unique_ptr<Trace>> OpenSourceAsString(
    const std::string& source, const TraceOptions& options) {
  BPOOL_ASSIGN_OR_RETURN(const bool repeats, RepeatsAPage(source, options));
  std::string line = source;
  std::replace(line.begin(), line.end(), '\n', ' ');
  Fields words;
  BPOOL_RETURN_IF_ERROR(SplitWords(line, words, /*has_comments=*/false));
  for (const std::string_view word : words) {
    if (options.names || !NamesATrace(std::string(word))) continue;
    return absl::InvalidArgumentError(absl::StrCat(
        Quote(word), " in ", Quote(source),
        " is a workload or a file; give each trace as an argument of its own, "
        "or give --names if it is a page"));
  }
  if (!repeats && options.on_note) {
    options.on_note(absl::StrCat(
        Quote(source),
        " names no file or workload, so it is read as a reference string, in "
        "which no page repeats"));
  }
  return OpenReferenceString(source, options, /*has_comments=*/false);
}

std::vector<std::string> GroupSources(const std::vector<std::string>& words) {
  if (words.size() < 2 || !std::ranges::all_of(words, CouldOnlyBeAPage)) {
    return words;
  }
  return {absl::StrJoin(words, " ")};
}

}  // namespace bpool::internal
