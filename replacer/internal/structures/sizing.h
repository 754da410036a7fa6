#ifndef BPOOL_REPLACER_INTERNAL_STRUCTURES_SIZING_H_
#define BPOOL_REPLACER_INTERNAL_STRUCTURES_SIZING_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "bpool/replacer/frame_id.h"

namespace bpool::internal {

// floor(share * frames), for the decimal that the user typed: 0.29 * 100 is a
// hair under 29 in binary. At most kMaxFrames.
inline size_t ShareOf(size_t frames, double share) {
  const double exact = share * static_cast<double>(frames) * (1 + 1e-15);
  return std::min(kMaxFrames, static_cast<size_t>(std::floor(exact)));
}

// The same, but at least 1.
inline size_t QuotaOf(size_t frames, double share) {
  return std::max<size_t>(1, ShareOf(frames, share));
}

// Holds a T for each frame.
template <typename T>
class ByFrame {
 public:
  // Never shrinks, as a page can outlast a shrink in any frame.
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

#endif  // BPOOL_REPLACER_INTERNAL_STRUCTURES_SIZING_H_
