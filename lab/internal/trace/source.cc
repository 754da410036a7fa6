#include "bpool/lab/internal/trace/source.h"

#include <algorithm>
#include <filesystem>
#include <system_error>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "bpool/lab/internal/trace/fields.h"
#include "bpool/lab/internal/trace/notation.h"
#include "bpool/lab/internal/workload/workload.h"

namespace bpool::internal {
namespace {

bool HasAnyOf(const std::string& text, const char* characters) {
  return text.find_first_of(characters) != std::string::npos;
}

bool CouldOnlyBeAPage(const std::string& word) {
  const SourceKind kind = KindOfSource(word);
  if (kind == SourceKind::kFile || kind == SourceKind::kWorkload) return false;
  if (word == kFlushWord || ParseIsWrite(word)) return true;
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
  const std::string name = source.substr(0, source.find(':'));
  if (HasAnyOf(source, "=") || std::ranges::count(WorkloadNames(), name) > 0) {
    return SourceKind::kWorkload;
  }
  return HasAnyOf(source, " \t\n,;") && !HasAnyOf(source, ".")
             ? SourceKind::kReferenceString
             : SourceKind::kUnknown;
}

std::vector<std::string> GroupSources(const std::vector<std::string>& words) {
  if (words.size() < 2 || !std::ranges::all_of(words, CouldOnlyBeAPage)) {
    return words;
  }
  return {absl::StrJoin(words, " ")};
}

}  // namespace bpool::internal
