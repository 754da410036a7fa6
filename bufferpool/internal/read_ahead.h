#ifndef BPOOL_BUFFERPOOL_INTERNAL_READ_AHEAD_H_
#define BPOOL_BUFFERPOOL_INTERNAL_READ_AHEAD_H_

#include <cstddef>
#include <deque>
#include <functional>
#include <optional>
#include <utility>

#include "absl/status/statusor.h"
#include "bpool/bufferpool/internal/pool_parts.h"
#include "bpool/bufferpool/internal/read/frame_ring.h"

namespace bpool::internal {

// The inside of a Scan: the pages that it reads before they are wanted.
class ReadAhead {
 public:
  ReadAhead(PoolParts& pool, std::function<std::optional<PageId>()> source)
      : pool_(pool),
        source_(std::move(source)),
        ring_(pool.state, pool.ring_budget, Pace::kMostWindowBytes),
        pace_(pool.state, pool.device) {}
  ReadAhead(const ReadAhead&) = delete;
  ReadAhead& operator=(const ReadAhead&) = delete;
  ~ReadAhead() { FinishReads(); }

  PoolParts& pool() const { return pool_; }
  // False too if memory is short, so that Next gives the error.
  bool done() {
    bool has_next = true;
    TryAllocating([&] { has_next = Pull(1); });
    return !has_next;
  }

  void Resume() { source_has_more_ = source_ != nullptr; }

  // OutOfRange once done. The frame is pinned and latched shared for the
  // caller.
  absl::StatusOr<FrameId> Next(absl::Duration wait);

 private:
  // Returns whether `upcoming_` could be brought to `count` pages.
  bool Pull(size_t count);
  // Sees to the next `count` pages.
  absl::Status Fill(size_t count);
  void FinishReads();

  PoolParts& pool_;
  std::function<std::optional<PageId>()> source_;
  bool source_has_more_ = source_ != nullptr;
  std::optional<PageId> pulled_;
  FrameRing ring_;
  Pace pace_;
  // The first `planned_` have been seen to. Those with a frame are being read
  // into it; the others were resident, or cannot be read ahead.
  std::deque<Placement> upcoming_;
  size_t planned_ = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_READ_AHEAD_H_
