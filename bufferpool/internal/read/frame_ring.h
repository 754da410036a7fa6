#ifndef BPOOL_BUFFERPOOL_INTERNAL_READ_FRAME_RING_H_
#define BPOOL_BUFFERPOOL_INTERNAL_READ_FRAME_RING_H_

#include <cstddef>
#include <deque>
#include <vector>

#include "bpool/bufferpool/internal/state/pool_state.h"

namespace bpool::internal {

// The frames of one scan or bulk load. Once the pool is full it reuses those
// that it is done with, so it displaces only a few pages however long it runs.
// For one thread at a time.
class FrameRing {
 public:
  explicit FrameRing(PoolState& pool) : pool_(pool) {}
  FrameRing(const FrameRing&) = delete;
  FrameRing& operator=(const FrameRing&) = delete;
  ~FrameRing();

  // The owner loaded this page, and is done with it.
  void Add(Placement page);

  // Leaves a page that was admitted as kInRing to the replacer.
  void Disown(Placement page);

  // The rest need the pool's lock.

  // The most frames that the owner should keep busy.
  size_t Limit() const;

  // Evicts one of the ring's pages, or grows it, unless a frame is free. After
  // kDirtyVictim, write that frame and done(). kAllPinned means that the owner
  // should take a frame as an ordinary miss does, or do without. Never kBusy.
  Room MakeRoom(PageId incoming);

  std::vector<Placement> done() const { return {done_.begin(), done_.end()}; }

 private:
  void DisownOldest();
  Room Recycle();
  Room Grow(PageId incoming);

  PoolState& pool_;
  std::deque<Placement> done_;  // Oldest first.
  size_t limit_ = 1;            // As of the last MakeRoom.
  size_t evicted_freely_ = 0;
  bool only_hit_pages_left_ = false;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_READ_FRAME_RING_H_
