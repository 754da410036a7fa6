#include "bpool/lab/internal/commands/sim.h"

#include <algorithm>
#include <memory>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/base/with_commas.h"
#include "bpool/lab/internal/commands/traces.h"
#include "bpool/lab/internal/sim/policies.h"
#include "bpool/lab/internal/sim/sweep.h"

namespace bpool::internal {
namespace {

struct SweptTrace {
  std::vector<SweepCase> cases;
  // These two have one entry for each case.
  std::vector<Counts> counts;
  std::vector<size_t> dirty_at_end;
};

absl::StatusOr<SweptTrace> StoreAndSweep(const std::string& source,
                                         const SimCommandOptions& options,
                                         Monitor& monitor) {
  BPOOL_ASSIGN_OR_RETURN(const StoredTrace trace,
                         LoadTraceWithoutNames(source, options.trace, monitor));
  SweptTrace swept = {.cases = options.pools.Cases(trace.pages().size())};
  const ScopedStage stage(monitor, {"simulating", "requests", trace.length()});
  BPOOL_ASSIGN_OR_RETURN(swept.counts,
                         Sweep(trace, swept.cases,
                               {.progress = stage.progress(),
                                .dirty_at_end = &swept.dirty_at_end}));
  return swept;
}

absl::StatusOr<SweptTrace> SweepWhileReading(const std::string& source,
                                             const SimCommandOptions& options,
                                             Monitor& monitor) {
  BPOOL_ASSIGN_OR_RETURN(
      const std::unique_ptr<Trace> trace,
      OpenTrace(source, WithNotesTo(monitor, options.trace)));
  SweptTrace swept = {.cases = options.pools.Cases(/*distinct_pages=*/0)};
  {
    const ScopedStage stage(monitor, {"simulating", "requests"});
    BPOOL_ASSIGN_OR_RETURN(swept.counts,
                           Sweep(*trace, swept.cases,
                                 {.progress = stage.progress(),
                                  .dirty_at_end = &swept.dirty_at_end}));
  }
  if (swept.counts[0].requests == 0) monitor.WarnOfEmptyTrace(source);
  return swept;
}

}  // namespace

absl::StatusOr<std::vector<SimulatedPool>> SimulateTraces(
    const SimCommandOptions& options, Monitor& monitor) {
  // A share needs the number of distinct pages, and the optimum the future.
  const bool needs_whole_trace =
      options.pools.has_shares() ||
      std::ranges::count(options.pools.policies, kOptimum) > 0;
  const auto sweep = needs_whole_trace ? StoreAndSweep : SweepWhileReading;
  std::vector<SimulatedPool> results;
  for (const std::string& source : options.sources) {
    BPOOL_ASSIGN_OR_RETURN(const SweptTrace swept,
                           sweep(source, options, monitor));
    for (size_t i = 0; i < swept.cases.size(); ++i) {
      results.push_back({source, swept.cases[i].policy, swept.cases[i].frames,
                         swept.counts[i], swept.dirty_at_end[i]});
      if (swept.counts[i].refused == 0) continue;
      monitor.Note(absl::StrCat(source, ": in ",
                                Counted(swept.cases[i].frames, "frame"),
                                ", the counts leave out ",
                                Counted(swept.counts[i].refused, "request"),
                                " refused because every frame was pinned"));
    }
  }
  return results;
}

}  // namespace bpool::internal
