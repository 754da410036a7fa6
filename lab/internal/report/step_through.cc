#include "bpool/lab/internal/report/step_through.h"

#include <algorithm>
#include <memory>
#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/base/with_commas.h"
#include "bpool/lab/internal/sim/policies.h"

namespace bpool::internal {
namespace {

size_t FramesToOverflow(std::span<const Reference> references) {
  std::set<PageId> pages;
  for (const Reference& reference : references) pages.insert(reference.page);
  return std::clamp<size_t>((pages.size() + 1) / 2, 1, 8);
}

// Running totals over the policies. Entry i counts what came before step i.
struct Events {
  std::vector<size_t> hits;
  std::vector<size_t> evictions;
};

absl::Status AddEvents(Narrator& narrator,
                       std::span<const Reference> references, Events& events) {
  size_t hits = 0;
  size_t evictions = 0;
  for (size_t i = 0; i < references.size(); ++i) {
    BPOOL_RETURN_IF_ERROR(narrator.Step(references[i]));
    if (narrator.result() == ExplainedStep::Result::kHit) ++hits;
    evictions += narrator.evicted().size();
    events.hits[i + 1] += hits;
    events.evictions[i + 1] += evictions;
  }
  return absl::OkStatus();
}

// Steps that all hit, or all miss, teach nothing. So a run of `count` steps is
// worth as much as it has of the rarer event. Returns the index of its first.
size_t FindLivelyStart(const Events& events, size_t count) {
  const size_t last_start = events.hits.size() - 1 - count;
  const auto among = [count](const std::vector<size_t>& totals, size_t start) {
    return totals[start + count] - totals[start];
  };
  const auto worth = [&](size_t start) {
    return std::min(among(events.hits, start), among(events.evictions, start));
  };
  size_t best = 0;
  for (size_t start = 1; start <= last_start; ++start) {
    if (worth(start) > worth(best)) best = start;
  }
  if (2 * worth(0) >= worth(best)) return 0;

  // Begin shortly before the first of the rarer events.
  const std::vector<size_t>& rarer =
      among(events.hits, best) == worth(best) ? events.hits : events.evictions;
  const size_t lead = std::min<size_t>(2, count - 1);
  while (best < last_start && rarer[best + lead + 1] == rarer[best]) ++best;
  return best;
}

absl::StatusOr<Explanation> NarrateFrom(Narrator& narrator,
                                        std::span<const Reference> references,
                                        size_t start, size_t count,
                                        PageNamer name) {
  for (const Reference& reference : references.first(start)) {
    BPOOL_RETURN_IF_ERROR(narrator.Step(reference));
  }
  references = references.subspan(start);
  return narrator.Narrate(references.first(std::min(count, references.size())),
                          name);
}

}  // namespace

absl::StatusOr<std::vector<Explanation>> StepThrough(
    const StoredTrace& trace, std::span<const std::string> policies,
    std::span<const uint32_t> next_uses, StepOptions options, PageNamer name) {
  if (options.first > trace.length()) {
    return absl::InvalidArgumentError(absl::StrCat(
        "the steps cannot start at ", options.first, ", as the trace has ",
        Counted(trace.length(), "reference")));
  }
  static_assert(kMaxFirstStep + kMaxExplainedSteps <= Trace::kBatchSize);
  std::vector<Reference> references;
  BPOOL_RETURN_IF_ERROR(trace.Open()->Read(references));
  references.resize(
      std::min(references.size(), kMaxFirstStep - 1 + options.count));
  const size_t count = std::min(options.count, references.size());
  if (options.frames == 0) {
    options.frames = FramesToOverflow(std::span(references).first(count));
  }

  size_t start = options.first > 0 ? options.first - 1 : 0;
  if (options.first == 0) {
    Events events = {std::vector<size_t>(references.size() + 1),
                     std::vector<size_t>(references.size() + 1)};
    for (const std::string& policy : policies) {
      // The optimum's hits would draw the steps to where no other has any.
      if (policy == kOptimum && policies.size() > 1) continue;
      BPOOL_ASSIGN_OR_RETURN(
          const auto narrator,
          Narrator::Create(policy, next_uses, options.frames));
      BPOOL_RETURN_IF_ERROR(
          WithPolicyName(policy, AddEvents(*narrator, references, events)));
    }
    start = FindLivelyStart(events, count);
  }

  std::vector<Explanation> explanations;
  for (const std::string& policy : policies) {
    BPOOL_ASSIGN_OR_RETURN(const auto narrator,
                           Narrator::Create(policy, next_uses, options.frames));
    absl::StatusOr<Explanation> explanation =
        NarrateFrom(*narrator, references, start, count, name);
    BPOOL_RETURN_IF_ERROR(WithPolicyName(policy, explanation.status()));
    explanations.push_back(*std::move(explanation));
  }
  return explanations;
}

}  // namespace bpool::internal
