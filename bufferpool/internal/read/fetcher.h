#ifndef BPOOL_BUFFERPOOL_INTERNAL_READ_FETCHER_H_
#define BPOOL_BUFFERPOOL_INTERNAL_READ_FETCHER_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/bufferpool/internal/read/async_reads.h"
#include "bpool/bufferpool/internal/read/frame_ring.h"
#include "bpool/bufferpool/internal/state/pool_state.h"
#include "bpool/bufferpool/internal/write/background_writer.h"
#include "bpool/bufferpool/internal/write/write_back.h"
#include "bpool/bufferpool/options.h"

namespace bpool::internal {

struct FetchRequest {
  PageId page;
  LatchMode mode = LatchMode::kNone;
  FetchOptions options;
  FrameRing* ring = nullptr;      // Where to look for a frame first.
  bool report_hit = true;         // To the replacer.
  bool counted = true;            // In the statistics, as a hit or a miss.
  bool only_if_resident = false;  // A miss then gives kNoFrame.
};

// Everything about a fetch that is not a plain hit: waiting for a latch,
// finding a frame, reading the page. Thread-safe.
class Fetcher {
 public:
  struct Fetched {
    FrameId frame = kNoFrame;
    bool loaded = false;  // By this call.
  };

  Fetcher(PoolState& pool, WriteBack& write_back, AsyncReads& async_reads,
          BackgroundWriter& background_writer)
      : pool_(pool),
        write_back_(write_back),
        async_reads_(async_reads),
        background_writer_(background_writer) {}

  // On success the frame is pinned and latched for the caller.
  absl::StatusOr<Fetched> Fetch(const FetchRequest& request);

  // See BufferPool::Prefetch.
  void Prefetch(std::span<const PageId> pages);

  // Grows by one whenever another thread's lookup reads a page.
  uint64_t ReadsByOtherThreads() const;

  // The rest need the pool's lock, and release it for a time.

  // Does what stands between the caller and a free frame, so that it can ask
  // again: writes the dirty victim or waits for the busy one. When all frames
  // are pinned, waits for an unpin until the deadline.
  absl::Status ClearTheWay(Room room, Deadline deadline, PoolLock& lock);

  // Writes the dirty victim that a ring has met, and those that will follow.
  absl::Status CleanFor(const FrameRing& ring, FrameId victim, PoolLock& lock);

  // Waits until the frame's current read is over, or its write unless it is
  // pinned meanwhile. An error is that of the read.
  absl::Status AwaitIo(FrameId id, PoolLock& lock);

 private:
  // Somebody who waits for another thread's read.
  struct Waiter {
    PageId page;
    absl::Status error;
  };

  absl::StatusOr<Fetched> Pin(const FetchRequest& request);
  absl::StatusOr<Fetched> PinResident(const FetchRequest& request, FrameId id);
  absl::StatusOr<Fetched> Load(const FetchRequest& request, OpenFile& file,
                               PoolLock& lock);
  absl::Status Write(std::vector<Placement> pages, PoolLock& lock);
  void CountLookupRead();
  bool MakeRoomToPrefetch(PageId page);
  absl::Status AwaitUnpin(Deadline deadline, PoolLock& lock);

  PoolState& pool_;
  WriteBack& write_back_;
  AsyncReads& async_reads_;
  BackgroundWriter& background_writer_;
  std::vector<Waiter*> waiters_;  // Guarded by the pool's lock.
  uint64_t all_dirty_until_ = 0;  // Likewise. In evictions.
  std::atomic<uint64_t> lookup_reads_ = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_READ_FETCHER_H_
