#include "bpool/lab/internal/report/curve_points.h"

#include <algorithm>

#include "bpool/lab/internal/sim/policies.h"

namespace bpool::internal {

std::set<size_t> CurveSizes(size_t pages) {
  std::set<size_t> sizes = {pages};
  if (pages <= kSmallPool) {
    for (size_t size = 1; size < pages; ++size) sizes.insert(size);
  }
  for (size_t power = 1; power < pages; power *= 10) {
    for (const size_t digit : {1U, 2U, 3U, 5U, 7U}) {
      const size_t size = digit * power;
      if (size >= pages / 100 && size + size / 5 < pages) sizes.insert(size);
    }
  }
  return sizes;
}

std::vector<PolicyFindings> ListPolicies(std::span<const std::string> given,
                                         size_t sizes) {
  std::vector<PolicyFindings> policies;
  for (const std::string& policy : given) {
    if (policy != kOptimum &&
        std::ranges::count(policies, policy, &PolicyFindings::policy) == 0) {
      policies.push_back({.policy = policy});
    }
  }
  policies.push_back({.policy = std::string(kOptimum)});
  for (PolicyFindings& policy : policies) policy.runs.resize(sizes);
  return policies;
}

}  // namespace bpool::internal
