#include "bpool/playground/curves.h"

#include <set>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/base/with_commas.h"
#include "bpool/lab/internal/report/curve_points.h"
#include "bpool/lab/internal/sim/optimum.h"
#include "bpool/lab/internal/sim/policies.h"
#include "bpool/lab/simulator.h"

namespace bpool::internal {

absl::StatusOr<Findings> FindCurves(Trace& trace,
                                    std::span<const std::string> policies) {
  Findings findings;
  std::vector<Reference> references;
  absl::flat_hash_set<PageId> pages;
  const auto keep = [&](std::span<const Reference> batch) -> absl::Status {
    if (references.size() + batch.size() > kMaxCurveReferences) {
      return absl::InvalidArgumentError(absl::StrCat(
          "the playground simulates at most ", WithCommas(kMaxCurveReferences),
          " references; bpool report takes any number"));
    }
    for (const Reference& reference : batch) {
      references.push_back(reference);
      if (!reference.is_request()) continue;
      ++findings.requests;
      pages.insert(reference.page);
    }
    return absl::OkStatus();
  };
  BPOOL_RETURN_IF_ERROR(trace.ForEachBatch(keep));
  if (pages.empty()) {
    return absl::InvalidArgumentError("the trace has no requests");
  }

  findings.pages = pages.size();
  const std::set<size_t> sizes = CurveSizes(pages.size());
  findings.sizes.assign(sizes.begin(), sizes.end());
  findings.policies = ListPolicies(policies, sizes.size());
  const NextUses next_uses = FindNextUses(references);
  for (PolicyFindings& policy : findings.policies) {
    for (size_t size = 0; size < sizes.size(); ++size) {
      BPOOL_ASSIGN_OR_RETURN(auto replacer,
                             MakeSimulatedReplacer(policy.policy, next_uses));
      BPOOL_ASSIGN_OR_RETURN(
          Simulator simulator,
          Simulator::Create(std::move(replacer), findings.sizes[size]));
      BPOOL_RETURN_IF_ERROR(simulator.Run(references));
      policy.runs[size].counts = simulator.counts();
    }
  }
  return findings;
}

}  // namespace bpool::internal
