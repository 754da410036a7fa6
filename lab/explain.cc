#include "bpool/lab/explain.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "bpool/lab/internal/fields.h"
#include "bpool/lab/internal/page_names.h"
#include "bpool/lab/simulator.h"
#include "bpool/storage/internal/status_macros.h"

namespace bpool {
namespace {

using internal::PageKind;
using internal::PageNames;

// Numbers keep their values where they can: a policy may notice neighbours.
PageKind KindOf(const std::vector<std::string>& words) {
  const auto is_number = [](std::string_view word) {
    return internal::ParseDigits(word).has_value();
  };
  return std::ranges::all_of(words, is_number) ? PageKind::kNumbers
                                               : PageKind::kNames;
}

absl::StatusOr<std::vector<ExplainedStep::Queue>> NameQueues(
    const Simulator& simulator, const PageNames& names) {
  std::vector<ExplainedStep::Queue> queues;
  for (const ReplacerQueue& queue : simulator.replacer().Queues()) {
    queues.push_back({.name = queue.name});
    for (const FrameId frame : queue.frames) {
      if (!simulator.HoldsPage(frame)) {
        return absl::InternalError(absl::StrCat(
            "after request ", simulator.counts().requests,
            " the replacer's queue '", queue.name, "' lists frame ",
            ToIndex(frame), ", which holds no page"));
      }
      queues.back().pages.push_back(names.Name(simulator.page(frame)));
    }
  }
  return queues;
}

absl::StatusOr<ExplainedStep> TakeStep(PageId page, Simulator& simulator,
                                       const PageNames& names) {
  const uint64_t misses_before = simulator.counts().misses;
  const Reference reference = {.page = page};
  std::vector<PageId> evicted;
  BPOOL_RETURN_IF_ERROR(simulator.Run({&reference, 1}, &evicted));

  ExplainedStep step = {.page = names.Name(page),
                        .hit = simulator.counts().misses == misses_before};
  for (const PageId each : evicted) step.evicted.push_back(names.Name(each));
  BPOOL_ASSIGN_OR_RETURN(step.queues, NameQueues(simulator, names));
  return step;
}

}  // namespace

absl::StatusOr<std::vector<ExplainedStep>> Explain(
    std::string_view policy, size_t frames, std::string_view reference_string) {
  const std::vector<std::string> words =
      absl::StrSplit(std::string(reference_string),
                     absl::ByAnyChar(" \t\r\n,;"), absl::SkipEmpty());
  if (words.size() > kMaxExplainedSteps) {
    return absl::InvalidArgumentError(
        absl::StrCat("at most ", kMaxExplainedSteps,
                     " references can be explained, not ", words.size()));
  }

  BPOOL_ASSIGN_OR_RETURN(Simulator simulator,
                         Simulator::Create(policy, frames));
  PageNames names(KindOf(words));
  std::vector<ExplainedStep> steps;
  for (const std::string& word : words) {
    const absl::StatusOr<PageId> page = names.Id(word);
    if (!page.ok()) return absl::InvalidArgumentError(page.status().message());
    BPOOL_ASSIGN_OR_RETURN(steps.emplace_back(),
                           TakeStep(*page, simulator, names));
  }
  return steps;
}

}  // namespace bpool
