#include <cmath>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <system_error>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/time/time.h"
#include "bpool/base/status_macros.h"
#include "bpool/cli/internal/command.h"
#include "bpool/cli/internal/flags/pool_flags.h"
#include "bpool/cli/internal/flags/sizes.h"
#include "bpool/cli/internal/flags/trace_flags.h"
#include "bpool/cli/internal/output/console_monitor.h"
#include "bpool/cli/internal/output/count_columns.h"
#include "bpool/cli/internal/output/table.h"
#include "bpool/lab/internal/commands/run.h"
#include "bpool/lab/internal/commands/traces.h"

namespace bpool::internal {
namespace {

constexpr uint64_t kMaxThreads = 1024;

std::vector<std::string> Columns(bool advise) {
  std::vector<std::string> columns = CountColumns();
  columns.insert(columns.end(), {"seconds", "requests_per_s"});
  if (advise) {
    columns.insert(columns.end(),
                   {"miss_ratio_half", "miss_ratio_2x", "miss_ratio_4x"});
  }
  return columns;
}

std::vector<Table::Cell> Row(const std::string& trace, const ReplayedPool& pool,
                             bool advise) {
  const double seconds = absl::ToDoubleSeconds(pool.elapsed);
  const double rate =
      seconds > 0 ? static_cast<double>(pool.counts.requests) / seconds : 0;
  std::vector<Table::Cell> row =
      CountCells(trace, pool.policy, pool.frames, pool.counts);
  row.push_back(Table::Decimal(seconds, 3));
  row.push_back(Table::Count(static_cast<uint64_t>(std::round(rate))));
  if (pool.advice) {
    row.insert(row.end(), {Table::Ratio(pool.advice->miss_ratio_half),
                           Table::Ratio(pool.advice->miss_ratio_2x),
                           Table::Ratio(pool.advice->miss_ratio_4x)});
  } else if (advise) {
    row.resize(row.size() + 3, {.shown = "-", .is_number = true});
  }
  return row;
}

class RunCommand final : public Command {
 public:
  Usage Describe() override {
    Usage usage = {
        .name = "run",
        .summary = "Replay a trace on a real file, checking every page",
        .arguments = {{"TRACE", "", &trace_, TraceHelp(), /*required=*/true}},
        .examples = {
            "bpool run lookups-with-scans --policy lru-k,lru,mru --frames 1000",
            "bpool run zipf:writes=0.1 --frames 8MiB --threads 4"}};
    pool_flags_.AddTo(usage);
    usage.arguments.insert(
        usage.arguments.end(),
        {{"--threads", "T", &threads_, "Threads that fetch (default 1)"},
         {"--file", "NEW_FILE", &file_,
          "Make the page file here and keep it; never overwrites"},
         {"--advise", "", &advise_,
          "Estimate the miss ratio at half, twice and four times\nthe size"},
         {"--csv", "", &csv_, "Print CSV"}});
    trace_flags_.AddTo(usage);
    return usage;
  }

  absl::Status Run(const Console& console) override {
    RunCommandOptions options = {.file = file_, .advise = advise_};
    BPOOL_ASSIGN_OR_RETURN(options.source, OnlySourceOf(trace_));
    BPOOL_ASSIGN_OR_RETURN(options.pools, pool_flags_.Parse());
    BPOOL_ASSIGN_OR_RETURN(options.threads,
                           ParseCount("--threads", threads_, 1, kMaxThreads));
    // Creating the file would fail too, but only after the trace is read.
    if (std::error_code error; std::filesystem::exists(file_, error)) {
      return absl::AlreadyExistsError(absl::StrCat(
          file_, " already exists, and --file never overwrites a file"));
    }

    BPOOL_ASSIGN_OR_RETURN(options.trace, trace_flags_.Parse());

    ConsoleMonitor monitor(console);
    BPOOL_ASSIGN_OR_RETURN(const std::vector<ReplayedPool> pools,
                           ReplayTrace(options, monitor));

    Table table(Columns(advise_));
    for (const ReplayedPool& pool : pools)
      table.AddRow(Row(options.source, pool, advise_));
    table.Print(console.out, csv_);
    if (!csv_) console.out << "\nEvery page fetched had the right content.\n";
    return absl::OkStatus();
  }

 private:
  std::vector<std::string> trace_;
  PoolFlags pool_flags_{{.kind = PoolKind::kReal}};
  TraceFlags trace_flags_;
  std::string threads_ = "1";
  std::string file_;
  bool advise_ = false;
  bool csv_ = false;
};

}  // namespace

std::unique_ptr<Command> MakeRunCommand() {
  return std::make_unique<RunCommand>();
}

}  // namespace bpool::internal
