// Finds a frame for a miss, and takes the replacer's lock as seldom as it can.
//
// A thread that misses alone visits the replacer for each miss. The replacer
// then sees exactly the calls that the simulator makes. A thread whose visits
// alternate with others' evicts a batch of victims at each visit, and keeps
// their frames for its next misses. Those take no shared lock: their admissions
// wait in the thread's log, as its hits do. When its frames run low it goes
// back, but only if the lock is free, so two threads seldom wait for each
// other.
//
// Spare frames hold no pages, so they are few. They are taken back from a
// thread that goes idle, and from all threads before a miss is refused.

#ifndef BPOOL_BUFFERPOOL_INTERNAL_STATE_ADMITTER_H_
#define BPOOL_BUFFERPOOL_INTERNAL_STATE_ADMITTER_H_

#include <atomic>
#include <cstddef>

#include "bpool/bufferpool/internal/hit/inline_state.h"
#include "bpool/bufferpool/internal/hit/pin_census.h"
#include "bpool/bufferpool/internal/state/directory.h"

namespace bpool::internal {

// Thread-safe. Call it without the replacer's lock.
class Admitter {
 public:
  Admitter(InlineState& pool, Directory& directory, PinCensus& census)
      : pool_(pool), directory_(directory), census_(census) {}

  // kDone comes with the frame. If no page passes `filter`, it spares none, so
  // this never gives kNoVictim.
  Outcome Admit(const Admission& admission, const VictimFilter& filter);

  // The same, but it leaves the frame free. For a shrink.
  Outcome EvictOne();

 private:
  Outcome AdmitToSpareFrame(PerThread& mine, FrameId id,
                            const Admission& admission);
  void PutFramesBy(PerThread& mine, FileId own_file)
      BPOOL_REQUIRES(directory_.replacer_mutex);

  // In these three, `admission` is null for a shrink.
  Outcome Search(const Admission* admission, const VictimFilter& filter);
  Outcome SearchAsUsual(const Admission* admission, const VictimFilter& filter)
      BPOOL_REQUIRES(directory_.replacer_mutex);
  Outcome SearchSparingNothing(const Admission* admission,
                               const VictimFilter& filter)
      BPOOL_REQUIRES(directory_.replacer_mutex);

  InlineState& pool_;
  Directory& directory_;
  PinCensus& census_;

  // A search that is refused has gone through the whole pool. For this many
  // misses after one, the pins are counted first, which makes a refusal cheap.
  std::atomic<size_t> misses_to_count_first_ = 0;
  alignas(64) const PerThread* last_visitor_
      BPOOL_GUARDED_BY(directory_.replacer_mutex) = nullptr;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_STATE_ADMITTER_H_
