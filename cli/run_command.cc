#include <cmath>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <system_error>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/cli/internal/command.h"
#include "bpool/cli/internal/flags/pool_flags.h"
#include "bpool/cli/internal/flags/sizes.h"
#include "bpool/cli/internal/flags/trace_flags.h"
#include "bpool/cli/internal/output/count_columns.h"
#include "bpool/cli/internal/output/progress.h"
#include "bpool/cli/internal/output/table.h"
#include "bpool/lab/internal/run/replay.h"

namespace bpool::internal {
namespace {

constexpr uint64_t kMaxThreads = 1024;

BufferPoolOptions OptionsFor(const SweepCase& pool, size_t page_size,
                             size_t threads) {
  // A page that the background writer is busy with cannot be the victim, so
  // with it the counts of one thread would vary from run to run.
  return {.frames = pool.frames,
          .page_size = page_size,
          .policy = pool.policy,
          .background_writer = threads > 1};
}

std::vector<std::string> Columns() {
  std::vector<std::string> columns = CountColumns();
  columns.insert(columns.end(), {"seconds", "requests_per_s"});
  return columns;
}

std::vector<Table::Cell> Row(const std::string& trace, const SweepCase& pool,
                             const ReplayResult& result) {
  const double seconds = absl::ToDoubleSeconds(result.elapsed);
  const double rate =
      seconds > 0 ? static_cast<double>(result.counts.requests) / seconds : 0;
  std::vector<Table::Cell> row = CountCells(trace, pool, result.counts);
  row.push_back(Table::Decimal(seconds, 3));
  row.push_back(Table::Count(static_cast<uint64_t>(std::round(rate))));
  return row;
}

class RunCommand final : public Command {
 public:
  Usage Describe() override {
    Usage usage = {
        .name = "run",
        .summary = "Replay a trace on a real file, checking every page",
        .arguments = {{"TRACE", "", &source_, TraceHelp(), /*required=*/true}},
        .examples = {
            "bpool run lookups-with-scans --policy lru-k,lru,mru --frames 1000",
            "bpool run zipf:writes=0.1 --frames 8MiB --threads 4"}};
    pool_flags_.AddTo(usage);
    usage.arguments.insert(
        usage.arguments.end(),
        {{"--threads", "T", &threads_, "Threads that fetch (default 1)"},
         {"--file", "NEW_FILE", &file_,
          "Make the page file here and keep it; never overwrites"},
         {"--csv", "", &csv_, "Print CSV"}});
    trace_flags_.AddTo(usage);
    return usage;
  }

  absl::Status Run(const Console& console) override {
    BPOOL_ASSIGN_OR_RETURN(const Pools pools, pool_flags_.Parse());
    BPOOL_ASSIGN_OR_RETURN(const uint64_t threads,
                           ParseCount("--threads", threads_, 1, kMaxThreads));
    // Creating the file would fail too, but only after the trace is read.
    if (std::error_code error; std::filesystem::exists(file_, error)) {
      return absl::AlreadyExistsError(absl::StrCat(
          file_, " already exists, and --file never overwrites a file"));
    }

    BPOOL_ASSIGN_OR_RETURN(const StoredTrace trace,
                           trace_flags_.Store(source_, console));
    if (trace.requests() == 0) WarnOfEmptyTrace(source_, console);
    const std::vector<SweepCase> cases = pools.Cases(trace.pages().size());
    // A pool that cannot be made must cost no time, and leave no file behind.
    for (const SweepCase& pool : cases) {
      BPOOL_RETURN_IF_ERROR(
          BufferPool::Create(OptionsFor(pool, pools.page_size, threads))
              .status());
    }
    BPOOL_ASSIGN_OR_RETURN(Replayer replayer,
                           MakeReplayer(trace, pools.page_size, console));

    Table table(Columns());
    for (const SweepCase& pool : cases) {
      Progress progress(console,
                        absl::StrCat(pool.frames, " frames, ", pool.policy),
                        "requests", trace.requests());
      BPOOL_ASSIGN_OR_RETURN(
          const ReplayResult result,
          replayer.Replay({.pool = OptionsFor(pool, pools.page_size, threads),
                           .threads = threads,
                           .progress = progress.callback()}));
      table.AddRow(Row(source_, pool, result));
    }
    table.Print(console.out, csv_);
    if (!csv_) console.out << "\nEvery page fetched had the right content.\n";
    return absl::OkStatus();
  }

 private:
  absl::StatusOr<Replayer> MakeReplayer(const StoredTrace& trace,
                                        size_t page_size,
                                        const Console& console) const {
    BPOOL_ASSIGN_OR_RETURN(std::shared_ptr<DiskManager> disk,
                           CreateScratchDisk(file_));
    Progress progress(console, "writing the page file", "pages",
                      trace.pages().size());
    return Replayer::Create(trace, std::move(disk), page_size,
                            progress.callback());
  }

  std::string source_;
  PoolFlags pool_flags_{{.kind = PoolKind::kReal}};
  TraceFlags trace_flags_;
  std::string threads_ = "1";
  std::string file_;
  bool csv_ = false;
};

}  // namespace

std::unique_ptr<Command> MakeRunCommand() {
  return std::make_unique<RunCommand>();
}

}  // namespace bpool::internal
