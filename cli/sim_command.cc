#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "bpool/base/status_macros.h"
#include "bpool/cli/internal/command.h"
#include "bpool/cli/internal/flags/pool_flags.h"
#include "bpool/cli/internal/flags/trace_flags.h"
#include "bpool/cli/internal/output/console_monitor.h"
#include "bpool/cli/internal/output/count_columns.h"
#include "bpool/cli/internal/output/table.h"
#include "bpool/lab/internal/commands/sim.h"
#include "bpool/lab/internal/commands/traces.h"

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
    SimCommandOptions options = {.sources = SourcesOf(traces_)};
    BPOOL_ASSIGN_OR_RETURN(options.pools, pool_flags_.Parse());
    BPOOL_RETURN_IF_ERROR(CheckStandardInputIsReadOnce(traces_));
    BPOOL_ASSIGN_OR_RETURN(options.trace, trace_flags_.Parse());

    ConsoleMonitor monitor(console);
    BPOOL_ASSIGN_OR_RETURN(const std::vector<SimulatedPool> pools,
                           SimulateTraces(options, monitor));

    std::vector<std::string> columns = CountColumns();
    if (csv_) columns.emplace_back("dirty_at_end");
    Table table(columns);
    for (const SimulatedPool& pool : pools) {
      std::vector<Table::Cell> row =
          CountCells(pool.source, pool.policy, pool.frames, pool.counts);
      if (csv_) row.push_back(Table::Count(pool.dirty_at_end));
      table.AddRow(std::move(row));
    }
    table.Print(console.out, csv_);
    return absl::OkStatus();
  }

 private:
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
