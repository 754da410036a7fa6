// `bpool sim`: counts each pool's misses on traces, with no I/O.

#ifndef BPOOL_LAB_INTERNAL_COMMANDS_SIM_H_
#define BPOOL_LAB_INTERNAL_COMMANDS_SIM_H_

#include <cstddef>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/lab/internal/commands/monitor.h"
#include "bpool/lab/internal/commands/pools.h"
#include "bpool/lab/open_trace.h"
#include "bpool/lab/simulator.h"

namespace bpool::internal {

struct SimCommandOptions {
  std::vector<std::string> sources;  // As for OpenTrace.
  TraceOptions trace;
  Pools pools;  // At least one policy and one size.
};

// What one pool did with one trace.
struct SimulatedPool {
  std::string source;
  std::string policy;
  size_t frames = 0;
  Counts counts;
  size_t dirty_at_end = 0;  // Pages that are in no count of write-backs.
};

// The results are trace by trace, and within that in the order of Pools::Cases.
absl::StatusOr<std::vector<SimulatedPool>> SimulateTraces(
    const SimCommandOptions& options, Monitor& monitor);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_COMMANDS_SIM_H_
