#ifndef BPOOL_REPLACER_INTERNAL_STRUCTURES_BY_FRAME_H_
#define BPOOL_REPLACER_INTERNAL_STRUCTURES_BY_FRAME_H_

#include <cstddef>
#include <vector>

#include "bpool/replacer/frame_id.h"

namespace bpool::internal {

// Holds a T for each frame.
template <typename T>
class ByFrame {
 public:
  // Never shrinks: after the pool has shrunk, a page may still be in any frame.
  void Reserve(size_t frames, const T& blank = {}) {
    if (frames <= values_.size()) return;
    values_.reserve(frames);
    values_.resize(frames, blank);
  }

  T& operator[](FrameId frame) { return values_[ToIndex(frame)]; }
  const T& operator[](FrameId frame) const { return values_[ToIndex(frame)]; }

 private:
  std::vector<T> values_;
};

}  // namespace bpool::internal

#endif  // BPOOL_REPLACER_INTERNAL_STRUCTURES_BY_FRAME_H_
