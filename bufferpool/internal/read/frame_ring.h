// The frames of one scan or bulk load. Once the pool is full, the ring reuses
// the frames that its owner is done with, and does not ask the replacer. So a
// scan displaces only a few pages however long it runs, under any policy.
//
// All rings of a pool share one budget of frames in equal parts. A ring that
// needs its part takes it from those that have more, so a scan that is paused
// cannot sit on the budget.

#ifndef BPOOL_BUFFERPOOL_INTERNAL_READ_FRAME_RING_H_
#define BPOOL_BUFFERPOOL_INTERNAL_READ_FRAME_RING_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <list>
#include <vector>

#include "bpool/bufferpool/internal/state/shared_state.h"

namespace bpool::internal {

class FrameRing;

// What a pool's rings have together. It needs the replacer's lock.
struct RingBudget {
  std::list<FrameRing*> rings;
  std::atomic<size_t> ring_count = 0;  // This may be read without the lock.
  size_t frames_held = 0;
  // The victims that they have left to the replacer's choice.
  size_t evicted_freely = 0;
};

// For one thread at a time.
class FrameRing {
 public:
  FrameRing(SharedState& pool, RingBudget& budget, size_t most_bytes);
  FrameRing(const FrameRing&) = delete;
  FrameRing& operator=(const FrameRing&) = delete;
  ~FrameRing();

  // The most frames that all rings may hold, and that this one may.
  size_t Budget() const;
  size_t Limit() const;

  // Evicts one of the ring's pages, or grows the ring, unless a frame is free.
  // After kDirtyVictim, write that frame and Pages(). kNoVictim means that the
  // owner should take a frame as an ordinary miss does, or do without. There
  // are no other outcomes. The caller holds the replacer's lock.
  Outcome MakeRoom(PageId incoming);

  // Takes a page that has been admitted as kInRing, under the replacer's lock.
  // One that is read ahead stays until Pass has been called for it, and those
  // calls come in the same order.
  void Add(Placement page, bool is_read_ahead);
  void Pass() { ++passed_; }

  std::vector<Placement> Pages() const;

 private:
  struct Entry {
    Placement page;
    uint64_t number;  // Among the pages read ahead, from 1. 0 for any other.
  };

  bool IsDone(size_t index) const
      BPOOL_REQUIRES(pool_.directory.replacer_mutex) {
    return index < entries_.size() && entries_[index].number <= passed_;
  }
  // Leaves pages to the replacer.
  void Disown(Placement page) const;
  void TrimTo(size_t pages);
  Outcome Recycle(FileId own_file)
      BPOOL_REQUIRES(pool_.directory.replacer_mutex);
  Outcome Grow(PageId incoming) BPOOL_REQUIRES(pool_.directory.replacer_mutex);

  SharedState& pool_;
  RingBudget& budget_;
  const size_t most_frames_;
  std::list<FrameRing*>::iterator place_;
  // Oldest first. Other rings trim it.
  std::deque<Entry> entries_ BPOOL_GUARDED_BY(pool_.directory.replacer_mutex);
  uint64_t read_ahead_ = 0;
  uint64_t passed_ = 0;
  size_t evicted_freely_ = 0;
  bool only_hit_pages_left_ = false;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_READ_FRAME_RING_H_
