#include "bpool/lab/internal/sim/policies.h"

#include <algorithm>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/sim/optimum.h"
#include "bpool/replacer/registry.h"

namespace bpool::internal {
namespace {

// The registry knows nothing of the optimum, so a user can take its name. To
// prefer either policy would give counts that pass for the other's.
absl::Status CheckOptimumIsUnambiguous() {
  if (std::ranges::count(ReplacerNames(), kOptimum) == 0) {
    return absl::OkStatus();
  }
  return absl::FailedPreconditionError(
      "a policy is registered as 'opt', which here means Belady's optimum; "
      "register it under another name");
}

}  // namespace

absl::Status WithPolicyName(const std::string& policy,
                            const absl::Status& status) {
  if (status.ok()) return status;
  return {status.code(), absl::StrCat(policy, ": ", status.message())};
}

absl::StatusOr<std::unique_ptr<Replacer>> MakeLiveReplacer(
    std::string_view policy) {
  if (policy.substr(0, policy.find(':')) != kOptimum) {
    return MakeReplacer(policy);
  }
  BPOOL_RETURN_IF_ERROR(CheckOptimumIsUnambiguous());
  return absl::InvalidArgumentError(
      "opt must know every future reference, which a running pool cannot; "
      "it works in sim, explain, report and diff");
}

absl::StatusOr<std::unique_ptr<Replacer>> MakeSimulatedReplacer(
    std::string_view policy, std::span<const uint32_t> next_uses) {
  BPOOL_ASSIGN_OR_RETURN(const Spec spec, Spec::Parse(policy));
  if (spec.name() == kOptimum) {
    BPOOL_RETURN_IF_ERROR(CheckOptimumIsUnambiguous());
    BPOOL_RETURN_IF_ERROR(spec.CheckNoUnknownKeys());
    return MakeOptimum(next_uses);
  }
  std::vector<std::string> names = ReplacerNames();
  if (std::ranges::count(names, spec.name()) > 0) return MakeReplacer(policy);
  names.emplace_back(kOptimum);
  return absl::InvalidArgumentError(
      absl::StrCat("unknown policy '", spec.name(), "'; the policies are ",
                   absl::StrJoin(names, ", ")));
}

}  // namespace bpool::internal
