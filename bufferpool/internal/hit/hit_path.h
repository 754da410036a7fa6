#ifndef BPOOL_BUFFERPOOL_INTERNAL_HIT_HIT_PATH_H_
#define BPOOL_BUFFERPOOL_INTERNAL_HIT_HIT_PATH_H_

#include "bpool/base/port/process/fork.h"
#include "bpool/bufferpool/internal/hit/frame_table.h"
#include "bpool/bufferpool/internal/hit/hit_log.h"
#include "bpool/bufferpool/internal/hit/pin_tracker.h"

namespace bpool::internal {

// The part of a pool that inline code uses: hits, guards, optimistic reads.
struct HitPath {
  FrameTable frames;
  HitLogs logs;
  bool track_pins = false;
  PinTracker pins;
  // A hit never asks this. A forked child finds `frames` zeroed, which is an
  // empty table, so all its fetches are misses, and those ask.
  ProcessStamp process;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_HIT_HIT_PATH_H_
