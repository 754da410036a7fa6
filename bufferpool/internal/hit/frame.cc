#include "bpool/bufferpool/internal/hit/frame.h"

#include "bpool/bufferpool/internal/hit/pin_census.h"
#include "bpool/bufferpool/internal/hit/sleepers.h"

namespace bpool::internal {

FrameState Frame::ChangeFlags(FrameState clear, FrameState set) {
  FrameState before = state.load();
  while (!state.compare_exchange_weak(before, (before & ~clear) | set)) {
  }
  Wake(this, before, (before & ~clear) | set);
  return before;
}

FrameState Frame::TryEmpty(FrameState obstacles) {
  FrameState before = state.load();
  FrameState after = 0;
  do {
    if ((before & (kResident | obstacles)) != kResident) return 0;
    // Sleepers and the census follow the frame, not the page.
    after = (before & (kSleepers | kWatched | kGeneration)) + kOneGeneration;
  } while (!state.compare_exchange_weak(before, after));
  assert((before & (kExclusiveLatch | kReaders | kCopying)) == 0);  // Rule 2.
  Invalidate();
  if ((before & (kSleepers | kWatched)) != 0) Wake(this, before, after);
  return before;
}

void Frame::Wake(const Frame* frame, FrameState before, FrameState after) {
  if ((before & kSleepers) != 0) WakeSleepers(frame);
  if ((before & kWatched) != 0 && (before & kPins) != 0 &&
      (after & kPins) == 0) {
    PinCensus::NoteLastUnpin(frame);
  }
}

}  // namespace bpool::internal
