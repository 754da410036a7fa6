#include <algorithm>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "bpool/base/status_macros.h"
#include "bpool/cli/internal/command.h"
#include "bpool/cli/internal/flags/pool_flags.h"
#include "bpool/cli/internal/flags/trace_flags.h"
#include "bpool/cli/internal/output/count_columns.h"
#include "bpool/cli/internal/output/progress.h"
#include "bpool/cli/internal/output/table.h"
#include "bpool/lab/internal/sim/policies.h"
#include "bpool/lab/internal/sim/sweep.h"

namespace bpool::internal {
namespace {

class SimCommand final : public Command {
 public:
  Usage Describe() override {
    Usage usage = {
        .name = "sim",
        .summary = "Count each policy's misses on traces, with no I/O",
        .arguments = {{"TRACE", "", &traces_, TraceHelp(), /*required=*/true}},
        .examples = {
            "bpool sim zipf loop --policy lru-k,lru,mru --frames 1%,10%",
            "bpool sim zipf:pages=50000:writes=0.2 --frames 64MiB --csv"}};
    pool_flags_.AddTo(usage);
    usage.arguments.push_back({"--csv", "", &csv_, "Print CSV"});
    trace_flags_.AddTo(usage);
    return usage;
  }

  absl::Status Run(const Console& console) override {
    BPOOL_ASSIGN_OR_RETURN(const Pools pools, pool_flags_.Parse());
    BPOOL_RETURN_IF_ERROR(CheckStandardInputIsReadOnce(traces_));
    Table table(CountColumns());
    for (const std::string& source : traces_) {
      BPOOL_RETURN_IF_ERROR(Simulate(source, pools, console, table));
    }
    table.Print(console.out, csv_);
    return absl::OkStatus();
  }

 private:
  absl::Status Simulate(const std::string& source, const Pools& pools,
                        const Console& console, Table& table) const {
    std::vector<SweepCase> cases;
    std::vector<Counts> counts;
    if (pools.has_shares() ||
        std::ranges::count(pools.policies, kOptimum) > 0) {
      BPOOL_ASSIGN_OR_RETURN(const StoredTrace trace,
                             trace_flags_.Store(source, console));
      cases = pools.Cases(trace.pages().size());
      Progress progress(console, "simulating", "requests", trace.requests());
      BPOOL_ASSIGN_OR_RETURN(
          counts, Sweep(trace, cases, {.progress = progress.callback()}));
    } else {
      BPOOL_ASSIGN_OR_RETURN(const std::unique_ptr<Trace> trace,
                             trace_flags_.Open(source));
      cases = pools.Cases(/*distinct_pages=*/0);
      Progress progress(console, "simulating", "requests");
      BPOOL_ASSIGN_OR_RETURN(
          counts, Sweep(*trace, cases, {.progress = progress.callback()}));
    }
    if (counts[0].requests == 0) WarnOfEmptyTrace(source, console);
    for (size_t i = 0; i < cases.size(); ++i) {
      table.AddRow(CountCells(source, cases[i], counts[i]));
    }
    return absl::OkStatus();
  }

  std::vector<std::string> traces_;
  PoolFlags pool_flags_{{.kind = PoolKind::kSimulated}};
  TraceFlags trace_flags_;
  bool csv_ = false;
};

}  // namespace

std::unique_ptr<Command> MakeSimCommand() {
  return std::make_unique<SimCommand>();
}

}  // namespace bpool::internal
