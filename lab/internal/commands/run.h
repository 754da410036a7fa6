// `bpool run`: replays a trace through real pools on a real file, and checks
// the content of every page.

#ifndef BPOOL_LAB_INTERNAL_COMMANDS_RUN_H_
#define BPOOL_LAB_INTERNAL_COMMANDS_RUN_H_

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "bpool/bufferpool/stats.h"
#include "bpool/lab/internal/commands/monitor.h"
#include "bpool/lab/internal/commands/pools.h"
#include "bpool/lab/open_trace.h"
#include "bpool/lab/simulator.h"

namespace bpool::internal {

struct RunCommandOptions {
  std::string source;  // As for OpenTrace.
  TraceOptions trace;
  Pools pools;
  size_t threads = 1;
  std::string file;  // A new page file to keep, or empty for a temporary one.
  bool advise = false;
};

// What one pool did with the trace.
struct ReplayedPool {
  std::string policy;
  size_t frames = 0;
  Counts counts;
  absl::Duration elapsed;
  std::optional<SizeAdvice> advice;  // If it was asked for, and is known.
};

// The results are in the order of Pools::Cases. DataLoss if a page does not
// hold what was last written to it.
absl::StatusOr<std::vector<ReplayedPool>> ReplayTrace(
    const RunCommandOptions& options, Monitor& monitor);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_COMMANDS_RUN_H_
