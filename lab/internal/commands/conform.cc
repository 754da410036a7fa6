#include "bpool/lab/internal/commands/conform.h"

#include "absl/status/status.h"
#include "bpool/replacer/registry.h"

namespace bpool::internal {

absl::StatusOr<std::vector<std::string>> FindBrokenPolicies(
    const ConformCommandOptions& options) {
  std::vector<std::string> broken;
  for (const std::string& policy : options.policies) {
    const auto make = [&] { return MakeReplacer(policy).value_or(nullptr); };
    absl::Status status = CheckConformance(make, options.suite);
    Verdict verdict = {.policy = policy};
    if (absl::IsFailedPrecondition(status)) {
      verdict.finding = std::string(status.message());
      broken.push_back(policy);
    } else if (!status.ok()) {
      return status;
    }
    if (options.on_verdict) options.on_verdict(verdict);
  }
  return broken;
}

}  // namespace bpool::internal
