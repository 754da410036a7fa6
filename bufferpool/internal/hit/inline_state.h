#ifndef BPOOL_BUFFERPOOL_INTERNAL_HIT_INLINE_STATE_H_
#define BPOOL_BUFFERPOOL_INTERNAL_HIT_INLINE_STATE_H_

#include "bpool/base/port/process/fork.h"
#include "bpool/bufferpool/internal/hit/frame_table.h"
#include "bpool/bufferpool/internal/hit/page_table.h"
#include "bpool/bufferpool/internal/hit/pin_tracker.h"
#include "bpool/bufferpool/internal/hit/thread_table.h"

namespace bpool::internal {

// The part of a pool that is compiled into the user's code: what hits, guards
// and optimistic reads use. SharedState adds the rest.
struct InlineState {
  InlineState(size_t capacity, size_t max_frames, size_t page_size,
              ThreadTable::Mode mode, bool tracks_pins)
      : frames(capacity, max_frames, page_size),
        page_table(frames, capacity),
        threads(mode),
        track_pins(tracks_pins) {}

  FrameTable frames;
  PageTable page_table;
  ThreadTable threads;
  const bool track_pins;
  PinTracker pins;
  // A hit never asks this. A forked child finds the tables zeroed, which means
  // empty, so all its fetches are misses, and those ask.
  ProcessStamp process;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_HIT_INLINE_STATE_H_
