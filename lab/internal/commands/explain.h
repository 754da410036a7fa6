// `bpool explain`: says step by step what a policy does with a few references.

#ifndef BPOOL_LAB_INTERNAL_COMMANDS_EXPLAIN_H_
#define BPOOL_LAB_INTERNAL_COMMANDS_EXPLAIN_H_

#include <cstddef>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/lab/internal/explain/explained_step.h"

namespace bpool::internal {

struct ExplainCommandOptions {
  std::string policy;  // It may be "opt".
  size_t frames = 0;
  // Such as "A B C A" or "7,0,1,2". Every word is a page, R and W too.
  std::string references;
};

struct Explanation {
  std::string ToJson() const { return StepsToJson(steps); }

  std::vector<ExplainedStep> steps;
  std::string queue_order;  // In words, such as "newest first".
};

// Fails as Simulator does, and with InvalidArgument for more references than
// kMaxExplainedSteps.
absl::StatusOr<Explanation> ExplainReferences(
    const ExplainCommandOptions& options);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_COMMANDS_EXPLAIN_H_
