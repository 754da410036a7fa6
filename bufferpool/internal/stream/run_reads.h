// Reads ahead of plain fetches that go through a file in order, either way.
//
// The pages wait in blocks outside the pool, and the replacer hears nothing of
// them. A fetch of one is an ordinary miss that copies the page where it would
// have read it. So hits, misses and victims are the same as with no read-ahead.
//
// A block must not outlive a write of one of its pages, nor be in flight during
// one. A run therefore announces its range before it looks at any page, and
// leaves out those that are being written. A write claims its page before it
// looks at the runs, and ends those that it meets. One of the two sees the
// other.

#ifndef BPOOL_BUFFERPOOL_INTERNAL_STREAM_RUN_READS_H_
#define BPOOL_BUFFERPOOL_INTERNAL_STREAM_RUN_READS_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <list>
#include <span>

#include "bpool/base/mutex.h"
#include "bpool/bufferpool/internal/state/shared_state.h"
#include "bpool/bufferpool/internal/stream/pace.h"
#include "bpool/bufferpool/internal/stream/staging_area.h"
#include "bpool/storage/disk_manager.h"

namespace bpool::internal {

// Thread-safe. Call it without the replacer's lock.
class RunReads {
 public:
  RunReads(SharedState& pool, DeviceShare& device, bool enabled)
      : pool_(pool), device_(device), enabled_(enabled) {}

  // Takes note of a miss on a written page. Returns true if it has put the
  // page, verified, into `image`.
  bool Serve(OpenFile& file, PageNumber page, std::span<std::byte> image) {
    PerThread* const mine = enabled_ ? pool_.threads.Mine() : nullptr;
    if (mine == nullptr) return false;
    const int step = mine->recent_misses.Note({file.id, page});
    return (step != 0 || run_count_.load(std::memory_order_relaxed) > 0) &&
           ServeFromRun(file, page, step, image);
  }

  // Ends the runs that reach into [first, last], and waits for their reads.
  void End(const OpenFile& file, PageNumber first = 0,
           PageNumber last = ~PageNumber{0}) BPOOL_EXCLUDES(mutex_);

 private:
  // A page's number times its run's step, so that every run rises.
  using Position = int64_t;

  // One request.
  struct Block {
    Position begin = 0;
    Position end = 0;
    std::span<std::byte> bytes;
    IoRequest request;
  };

  struct Run {
    PageId PageAt(Position position) const {
      return {file.id, static_cast<PageNumber>(position * step)};
    }

    OpenFile& file;
    const int step;
    // The range that it has announced. A miss before `near_end` moves it on;
    // one further ahead is somebody else's. These need `mutex_`.
    Position begin;
    Position near_end;
    Position end;
    uint64_t last_used = 0;
    bool is_busy = false;
    // These belong to the thread that has made it busy.
    Pace pace;
    std::list<Block> blocks;
  };
  using Runs = std::list<Run>;

  bool ServeFromRun(OpenFile& file, PageNumber page, int step,
                    std::span<std::byte> image) BPOOL_EXCLUDES(mutex_);
  // These two release the lock meanwhile.
  void EndIfIdle() BPOOL_REQUIRES(mutex_);
  void Remove(Runs::iterator run) BPOOL_REQUIRES(mutex_);

  // The rest are for a run that the caller has made busy.

  // Reads [from, to), and returns how far it got.
  Position Extend(Run& run, Position from, Position to, size_t most_blocks);
  // Adds a block for the first stretch of [from, to) that is worth reading, and
  // returns where to go on. That is `from` if there is no memory.
  Position AddBlock(Run& run, Position from, Position to);
  bool Copy(Run& run, Position position, std::span<std::byte> image);
  void DropBlocksBefore(Run& run, Position position);

  size_t pool_bytes() const {
    return pool_.directory.capacity() * pool_.frames.page_size();
  }

  SharedState& pool_;
  DeviceShare& device_;
  const bool enabled_;
  std::atomic<size_t> run_count_ = 0;  // Lets other work skip the lock.

  alignas(64) Mutex mutex_;
  ConditionVariable run_freed_;
  Runs runs_ BPOOL_GUARDED_BY(mutex_);
  uint64_t clock_ BPOOL_GUARDED_BY(mutex_) = 0;  // Counts misses.
  StagingArea staging_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_STREAM_RUN_READS_H_
