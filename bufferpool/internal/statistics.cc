// The figures of stats.h.

#include "absl/time/time.h"
#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/internal/pool_parts.h"

namespace bpool::internal {
namespace {

// Fills the fields that PoolStats and FileStats have in common.
template <typename Stats, typename Source>
Stats CountsOf(const Source& source) {
  const auto time = [&](Counter counter) {
    return absl::Nanoseconds(source.Total(counter));
  };
  return {.misses = source.Total(Counter::kMisses),
          .reads = source.Total(Counter::kReads),
          .writes = source.Total(Counter::kWrites),
          .failed_writes = source.Total(Counter::kFailedWrites),
          .read_wait = time(Counter::kReadWaitNanos),
          .write_wait = time(Counter::kWriteWaitNanos),
          .latch_wait = time(Counter::kLatchWaitNanos)};
}

}  // namespace

PoolStats StatsOfPool(SharedState& state) {
  auto stats = CountsOf<PoolStats>(state.threads);
  stats.evictions = state.directory.evictions();
  stats.write_stalls = state.threads.Total(Counter::kWriteStalls);
  stats.frames = state.directory.capacity();
  stats.pinned = state.census.CountPinned();
  stats.dirty = state.files.CountUnwrittenPages();
  const MutexLock lock(state.directory.replacer_mutex);
  stats.hits = state.directory.feed.hits();
  stats.resident = state.directory.CountResident();
  return stats;
}

absl::StatusOr<FileStats> StatsOfFile(SharedState& state, FileId id) {
  BPOOL_ASSIGN_OR_RETURN(const FileUse file, state.files.Use(id));
  auto stats = CountsOf<FileStats>(*file);
  stats.dirty = file->unwritten_pages.load();
  for (PagesOfFile walk(state.frames, *file, PagesOfFile::Kind::kAll);
       walk.Next();) {
    stats.resident += walk.pages().size();
  }
  return stats;
}

}  // namespace bpool::internal
