#ifndef BPOOL_BUFFERPOOL_INTERNAL_READ_AHEAD_H_
#define BPOOL_BUFFERPOOL_INTERNAL_READ_AHEAD_H_

#include <cstddef>
#include <deque>
#include <functional>
#include <optional>
#include <thread>
#include <utility>

#include "absl/status/statusor.h"
#include "bpool/bufferpool/internal/pool_parts.h"
#include "bpool/bufferpool/internal/read/frame_ring.h"

namespace bpool::internal {

// The inside of a Scan: a window of pages that are read before they are wanted.
// The window starts small and doubles, so a scan that stops early wastes
// little.
//
// A full window would put milliseconds of work in front of every lookup that
// misses. So while other threads miss often, the scan reads one request at a
// time, and pauses in between.
class ReadAhead {
 public:
  ReadAhead(PoolParts& pool, std::function<std::optional<PageId>()> source)
      : pool_(pool), source_(std::move(source)), ring_(pool.state) {}
  ReadAhead(const ReadAhead&) = delete;
  ReadAhead& operator=(const ReadAhead&) = delete;
  ~ReadAhead();

  PoolParts& pool() const { return pool_; }
  // False too if memory is short, so that Next gives the error.
  bool done() {
    bool has_next = true;
    TryAllocating([&] { has_next = Pull(1); });
    return !has_next;
  }

  // OutOfRange once done. The frame is pinned and latched shared for the
  // caller.
  absl::StatusOr<FrameId> Next(absl::Duration wait);

 private:
  // Returns whether `upcoming_` could be brought to `count` pages.
  bool Pull(size_t count);
  void YieldToLookups();
  absl::Status FillWindow();

  PoolParts& pool_;
  std::function<std::optional<PageId>()> source_;  // Null after its last page.
  std::optional<PageId> pulled_;
  FrameRing ring_;
  // The first `planned_` have been seen to. Those with a frame are being read
  // into it; the others were resident, or cannot be read ahead.
  std::deque<Placement> upcoming_;
  size_t planned_ = 0;
  size_t window_ = 4;

  bool yielding_ = false;
  // YieldToLookups compares with these, which are as of the last fill.
  Clock::time_point last_fill_;
  size_t pages_in_last_fill_ = 0;
  uint64_t others_reads_ = 0;
  std::thread::id thread_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_READ_AHEAD_H_
