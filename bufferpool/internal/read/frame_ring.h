// The frames of one scan or bulk load. Once the pool is full, the ring reuses
// the frames that its owner is done with, and does not ask the replacer. So a
// scan displaces only a few pages however long it runs, under any policy.

#ifndef BPOOL_BUFFERPOOL_INTERNAL_READ_FRAME_RING_H_
#define BPOOL_BUFFERPOOL_INTERNAL_READ_FRAME_RING_H_

#include <cstddef>
#include <deque>
#include <vector>

#include "bpool/bufferpool/internal/state/shared_state.h"

namespace bpool::internal {

// For one thread at a time.
class FrameRing {
 public:
  explicit FrameRing(SharedState& pool) : pool_(pool) {}
  FrameRing(const FrameRing&) = delete;
  FrameRing& operator=(const FrameRing&) = delete;
  ~FrameRing();

  // The owner loaded this page, and is done with it.
  void Add(Placement page);

  // Leaves a page that was admitted as kInRing to the replacer.
  void Disown(Placement page);

  // The most frames that the owner should keep busy.
  size_t Limit() const;

  // Evicts one of the ring's pages, or grows the ring, unless a frame is free.
  // After kDirtyVictim, write that frame and done(). kNoVictim means that the
  // owner should take a frame as an ordinary miss does, or do without. There
  // are no other outcomes. The caller holds the replacer's lock.
  Outcome MakeRoom(PageId incoming);

  std::vector<Placement> done() const { return {done_.begin(), done_.end()}; }

 private:
  void DisownOldest();
  Outcome Recycle(FileId own_file)
      BPOOL_REQUIRES(pool_.directory.replacer_mutex);
  Outcome Grow(PageId incoming) BPOOL_REQUIRES(pool_.directory.replacer_mutex);

  SharedState& pool_;
  std::deque<Placement> done_;  // Oldest first.
  size_t limit_ = 1;            // As of the last MakeRoom.
  // Victims that were left to the replacer's choice.
  size_t evicted_freely_ = 0;
  bool only_hit_pages_left_ = false;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_READ_FRAME_RING_H_
