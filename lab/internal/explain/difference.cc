#include "bpool/lab/internal/explain/difference.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/sim/optimum.h"
#include "bpool/lab/internal/sim/policies.h"

namespace bpool::internal {
namespace {

constexpr size_t kLeadUp = 12;

// Takes one step of both narrators. Returns whether they differ in it.
absl::StatusOr<bool> StepBoth(std::span<Narrator> narrators,
                              const Reference& reference, PageNamer name,
                              Difference& latest) {
  std::array<ExplainedStep, 2>& steps = latest.steps;
  for (size_t i = 0; i < steps.size(); ++i) {
    BPOOL_ASSIGN_OR_RETURN(steps[i], narrators[i].Step(reference, name));
  }
  ++latest.request;
  if (latest.lead_up.size() == kLeadUp) {
    latest.lead_up.erase(latest.lead_up.begin());
  }
  latest.lead_up.push_back(steps[0].page);
  if (steps[0].evicted == steps[1].evicted) return false;
  for (size_t i = 0; i < steps.size(); ++i) {
    BPOOL_ASSIGN_OR_RETURN(steps[i].queues, narrators[i].Queues(name));
  }
  return true;
}

}  // namespace

absl::StatusOr<std::optional<Difference>> FindFirstDifference(
    const StoredTrace& trace, const std::array<std::string, 2>& policies,
    size_t frames, PageNamer name) {
  NextUses next_uses;
  if (std::ranges::count(policies, kOptimum) > 0) {
    BPOOL_ASSIGN_OR_RETURN(next_uses, FindNextUses(trace));
  }
  std::vector<Narrator> narrators;
  for (const std::string& policy : policies) {
    BPOOL_ASSIGN_OR_RETURN(std::unique_ptr<Replacer> replacer,
                           MakeSimulatedReplacer(policy, next_uses));
    BPOOL_ASSIGN_OR_RETURN(Narrator narrator,
                           Narrator::Create(std::move(replacer), frames));
    narrators.push_back(std::move(narrator));
  }

  const std::unique_ptr<Trace> pass = trace.Open();
  std::vector<Reference> batch;
  Difference latest;
  do {
    BPOOL_RETURN_IF_ERROR(pass->Read(batch));
    for (const Reference& reference : batch) {
      BPOOL_ASSIGN_OR_RETURN(const bool differ,
                             StepBoth(narrators, reference, name, latest));
      if (differ) return latest;
    }
  } while (!batch.empty());
  return std::nullopt;
}

}  // namespace bpool::internal
