#ifndef BPOOL_BUFFERPOOL_INTERNAL_STATE_FREE_FRAMES_H_
#define BPOOL_BUFFERPOOL_INTERNAL_STATE_FREE_FRAMES_H_

#include <algorithm>
#include <cstddef>

#include "bpool/base/port/memory/reserved_array.h"
#include "bpool/replacer/frame_id.h"

namespace bpool::internal {

// The frames that nobody has taken. The one that came back last goes out first,
// as it is likeliest to be in the processor's cache. Frames that were never
// used come after those, from the lowest up, so a pool takes memory only as it
// fills. Not thread-safe.
class FreeFrames {
 public:
  explicit FreeFrames(size_t max_frames)
      : returned_(max_frames), in_service_(max_frames) {}

  size_t taken() const { return taken_; }
  // No frame from this one on is in service.
  size_t end() const { return end_; }
  // True if the frame is taken, or has come back and waits to go out again.
  bool IsInService(FrameId id) const { return in_service_[ToIndex(id)]; }

  // Requires fewer than `max_frames` to be taken.
  FrameId Take() {
    ++taken_;
    if (returned_count_ > 0) return returned_[--returned_count_];
    while (in_service_[unused_from_]) ++unused_from_;
    in_service_[unused_from_] = true;
    end_ = std::max(end_, unused_from_ + 1);
    return ToFrameId(unused_from_++);
  }

  void Return(FrameId id) {
    --taken_;
    if (ToIndex(id) < unused_from_) {
      returned_[returned_count_++] = id;
    } else {
      in_service_[ToIndex(id)] = false;
    }
  }

  // Takes the frames from `limit` on out of service, so that they count as
  // never used: those that are free now, and the others when they come back. At
  // most `limit` frames may be taken. It does a little at each call, keeps its
  // place in `cursor`, which starts at 0, and returns true once it is done.
  bool RetireFrom(size_t limit, size_t& cursor) {
    unused_from_ = std::min(unused_from_, limit);
    for (int step = 0; step < 1024 && cursor < returned_count_; ++step) {
      FrameId& id = returned_[cursor];
      if (ToIndex(id) < limit) {
        ++cursor;
      } else {
        in_service_[ToIndex(id)] = false;
        id = returned_[--returned_count_];
      }
    }
    return cursor >= returned_count_;
  }

  // The caller has seen that no frame from `end` on is in service.
  void LowerEnd(size_t end) { end_ = std::min(end_, end); }

 private:
  ReservedArray<FrameId> returned_;  // A stack.
  ReservedArray<bool> in_service_;
  size_t returned_count_ = 0;
  size_t unused_from_ = 0;
  size_t end_ = 0;
  size_t taken_ = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_STATE_FREE_FRAMES_H_
