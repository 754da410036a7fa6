#ifndef BPOOL_LAB_INTERNAL_RUN_LATENCIES_H_
#define BPOOL_LAB_INTERNAL_RUN_LATENCIES_H_

#include <array>
#include <bit>
#include <chrono>
#include <cstddef>
#include <cstdint>

#include "absl/time/time.h"

namespace bpool::internal {

// A histogram of durations in fixed memory, exact to one part in 32. Like a
// floating-point number, a duration in nanoseconds is shifted right until it is
// below kSteps. The shift picks a row of buckets, and what is left the bucket
// in that row.
class Latencies {
 public:
  uint64_t count() const { return count_; }

  void Add(std::chrono::nanoseconds duration) {
    const auto nanos = static_cast<uint64_t>(duration.count());
    const auto shift = static_cast<size_t>(std::bit_width(nanos / kSteps));
    ++buckets_[shift * kSteps + (nanos >> shift)];
    ++count_;
  }

  void Merge(const Latencies& other) {
    for (size_t i = 0; i < buckets_.size(); ++i)
      buckets_[i] += other.buckets_[i];
    count_ += other.count_;
  }

  // The least duration that `percent` of all are within. Zero if there are
  // none.
  absl::Duration Percentile(uint64_t percent) const {
    size_t bucket = 0;
    for (uint64_t seen = buckets_[0]; seen * 100 < count_ * percent;) {
      seen += buckets_[++bucket];
    }
    return absl::Nanoseconds((bucket % kSteps) << (bucket / kSteps));
  }

 private:
  static constexpr size_t kSteps = 64;

  std::array<uint64_t, 64 * kSteps> buckets_ = {};
  uint64_t count_ = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_RUN_LATENCIES_H_
