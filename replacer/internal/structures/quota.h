// Policies size their queues as shares of the pool.

#ifndef BPOOL_REPLACER_INTERNAL_STRUCTURES_QUOTA_H_
#define BPOOL_REPLACER_INTERNAL_STRUCTURES_QUOTA_H_

#include <algorithm>
#include <cstddef>

#include "bpool/base/round_down.h"
#include "bpool/replacer/frame_id.h"

namespace bpool::internal {

// `share` times `frames`, rounded down, and at most kMaxFrames.
inline size_t ShareOf(size_t frames, double share) {
  return std::min<size_t>(
      kMaxFrames, RoundDownDecimal(share * static_cast<double>(frames)));
}

// The same, but at least 1.
inline size_t QuotaOf(size_t frames, double share) {
  return std::max<size_t>(1, ShareOf(frames, share));
}

}  // namespace bpool::internal

#endif  // BPOOL_REPLACER_INTERNAL_STRUCTURES_QUOTA_H_
