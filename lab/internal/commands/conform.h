// `bpool conform`: runs the conformance suite on policies of the registry.

#ifndef BPOOL_LAB_INTERNAL_COMMANDS_CONFORM_H_
#define BPOOL_LAB_INTERNAL_COMMANDS_CONFORM_H_

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/lab/conformance.h"

namespace bpool::internal {

struct Verdict {
  std::string policy;
  // The rule that it breaks and the calls that show it, on several lines. Empty
  // if it passes.
  std::optional<std::string> finding;
};

struct ConformCommandOptions {
  std::vector<std::string> policies;
  ConformanceOptions suite;
  // Told of each policy as soon as it is done. May be empty.
  std::function<void(const Verdict&)> on_verdict;
};

// Returns the policies that break the contract. An error is the suite's own.
absl::StatusOr<std::vector<std::string>> FindBrokenPolicies(
    const ConformCommandOptions& options);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_COMMANDS_CONFORM_H_
