// `bpool explain`: says step by step what a policy does with a few references.

#ifndef BPOOL_LAB_INTERNAL_COMMANDS_EXPLAIN_H_
#define BPOOL_LAB_INTERNAL_COMMANDS_EXPLAIN_H_

#include <cstddef>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/lab/internal/commands/monitor.h"
#include "bpool/lab/internal/explain/explanation.h"
#include "bpool/lab/internal/explain/grid.h"  // IWYU pragma: export
#include "bpool/lab/open_trace.h"

namespace bpool::internal {

struct ExplainCommandOptions {
  std::string policy;  // It may be "opt".
  size_t frames = 0;
  // The words of a reference string, or one source as for OpenTrace.
  std::vector<std::string> arguments;
  TraceOptions trace;
};

// Fails as OpenTrace and Simulator do, and with InvalidArgument for more
// references than kMaxExplainedSteps.
absl::StatusOr<Explanation> ExplainReferences(
    const ExplainCommandOptions& options, Monitor& monitor);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_COMMANDS_EXPLAIN_H_
