#include "bpool/lab/internal/commands/explain.h"

#include <algorithm>
#include <memory>
#include <string_view>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/explain/narrator.h"
#include "bpool/lab/internal/sim/optimum.h"
#include "bpool/lab/internal/sim/policies.h"
#include "bpool/lab/internal/trace/fields.h"
#include "bpool/lab/internal/trace/page_names.h"

namespace bpool::internal {
namespace {

// Numbers keep their values where they can: a policy may notice neighbours.
PageKind KindOf(const std::vector<std::string>& words) {
  const auto is_number = [](std::string_view word) {
    return ParseDigits(word).has_value();
  };
  return std::ranges::all_of(words, is_number) ? PageKind::kNumbers
                                               : PageKind::kNames;
}

}  // namespace

absl::StatusOr<Explanation> ExplainReferences(
    const ExplainCommandOptions& options) {
  const std::vector<std::string> words = absl::StrSplit(
      options.references, absl::ByAnyChar(" \t\r\n,;"), absl::SkipEmpty());
  if (words.size() > kMaxExplainedSteps) {
    return absl::InvalidArgumentError(
        absl::StrCat("at most ", kMaxExplainedSteps,
                     " references can be explained, not ", words.size()));
  }

  PageNames names(KindOf(words));
  std::vector<Reference> references;
  for (const std::string& word : words) {
    const absl::StatusOr<PageId> page = names.Id(word);
    if (!page.ok()) return absl::InvalidArgumentError(page.status().message());
    references.push_back({.page = *page});
  }
  const NextUses next_uses = FindNextUses(references);
  BPOOL_ASSIGN_OR_RETURN(std::unique_ptr<Replacer> replacer,
                         MakeSimulatedReplacer(options.policy, next_uses));
  const auto name = [&names](PageId page) { return names.Name(page); };
  Explanation explanation = {.queue_order = QueueOrder(options.policy)};
  BPOOL_ASSIGN_OR_RETURN(
      explanation.steps,
      NarrateAll(std::move(replacer), options.frames, references, name));
  return explanation;
}

}  // namespace bpool::internal
