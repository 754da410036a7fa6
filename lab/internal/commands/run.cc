#include "bpool/lab/internal/commands/run.h"

#include <memory>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/base/with_commas.h"
#include "bpool/bufferpool/buffer_pool.h"
#include "bpool/lab/internal/commands/traces.h"
#include "bpool/lab/internal/run/replay.h"
#include "bpool/lab/internal/run/scratch_disk.h"

namespace bpool::internal {
namespace {

BufferPoolOptions PoolOptionsFor(const SweepCase& pool,
                                 const RunCommandOptions& options) {
  // A page that the background writer is busy with cannot be the victim, so
  // with it the counts of one thread would vary from run to run.
  return {.frames = pool.frames,
          .page_size = options.pools.page_size,
          .policy = pool.policy,
          .background_writer = options.threads > 1,
          .advise = options.advise};
}

absl::StatusOr<Replayer> MakeReplayer(const StoredTrace& trace,
                                      const RunCommandOptions& options,
                                      Monitor& monitor) {
  BPOOL_ASSIGN_OR_RETURN(std::shared_ptr<DiskManager> disk,
                         CreateScratchDisk(options.file));
  const ScopedStage stage(
      monitor, {"writing the page file", "pages", trace.pages().size()});
  return Replayer::Create(trace, std::move(disk), options.pools.page_size,
                          stage.progress());
}

}  // namespace

absl::StatusOr<std::vector<ReplayedPool>> ReplayTrace(
    const RunCommandOptions& options, Monitor& monitor) {
  BPOOL_ASSIGN_OR_RETURN(
      const StoredTrace trace,
      LoadTraceWithoutNames(options.source, options.trace, monitor));
  if (!trace.has_only_requests()) {
    return absl::FailedPreconditionError(
        "run replays only reads and writes; sim, explain, diff and report also "
        "take pins and flushes");
  }
  const std::vector<SweepCase> cases =
      options.pools.Cases(trace.pages().size());
  // A pool that cannot be made must cost no time, and leave no file behind.
  for (const SweepCase& pool : cases) {
    BPOOL_RETURN_IF_ERROR(
        BufferPool::Create(PoolOptionsFor(pool, options)).status());
  }
  BPOOL_ASSIGN_OR_RETURN(Replayer replayer,
                         MakeReplayer(trace, options, monitor));

  std::vector<ReplayedPool> results;
  for (const SweepCase& pool : cases) {
    const ScopedStage stage(
        monitor, {absl::StrCat(pool.frames, " frames, ", pool.policy),
                  "requests", trace.requests()});
    BPOOL_ASSIGN_OR_RETURN(
        const ReplayResult result,
        replayer.Replay({.pool = PoolOptionsFor(pool, options),
                         .threads = options.threads,
                         .progress = stage.progress()}));
    results.push_back({pool.policy, pool.frames, result.counts, result.elapsed,
                       result.advice});
    if (options.advise && !result.advice) {
      monitor.Note(absl::StrCat(pool.policy, " in ",
                                Counted(pool.frames, "frame"),
                                " has seen too few requests to advise"));
    }
  }
  return results;
}

}  // namespace bpool::internal
