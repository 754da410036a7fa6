// `bpool diff`: finds the first request at which two policies differ.

#ifndef BPOOL_LAB_INTERNAL_COMMANDS_DIFF_H_
#define BPOOL_LAB_INTERNAL_COMMANDS_DIFF_H_

#include <array>
#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "bpool/lab/internal/commands/monitor.h"
#include "bpool/lab/internal/commands/pools.h"
#include "bpool/lab/internal/explain/difference.h"
#include "bpool/lab/open_trace.h"

namespace bpool::internal {

struct DiffCommandOptions {
  std::string source;  // As for OpenTrace.
  TraceOptions trace;
  std::array<std::string, 2> policies;
  PoolSize size;
};

struct DiffCommandResult {
  uint64_t requests = 0;  // In the whole trace.
  Comparison comparison;
};

absl::StatusOr<DiffCommandResult> DiffPolicies(
    const DiffCommandOptions& options, Monitor& monitor);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_COMMANDS_DIFF_H_
