#include "bpool/lab/internal/commands/diff.h"

#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/commands/traces.h"

namespace bpool::internal {

absl::StatusOr<DiffCommandResult> DiffPolicies(
    const DiffCommandOptions& options, Monitor& monitor) {
  BPOOL_ASSIGN_OR_RETURN(const LoadedTrace trace,
                         LoadTrace(options.source, options.trace, monitor));
  const size_t frames = options.size.Frames(trace.stored.pages().size());
  DiffCommandResult result = {.requests = trace.stored.requests()};
  BPOOL_ASSIGN_OR_RETURN(
      result.comparison,
      ComparePolicies(trace.stored, options.policies, frames, trace.namer()));
  return result;
}

}  // namespace bpool::internal
