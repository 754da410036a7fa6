#ifndef BPOOL_REPLACER_INTERNAL_ADAPTIVE_SAMPLE_H_
#define BPOOL_REPLACER_INTERNAL_ADAPTIVE_SAMPLE_H_

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <limits>

#include "bpool/replacer/frame_id.h"
#include "bpool/replacer/internal/adaptive/forecast.h"
#include "bpool/replacer/internal/adaptive/lanes.h"
#include "bpool/replacer/internal/adaptive/page_history.h"

namespace bpool::internal {

// Rates a few pages, and gives them out from the least promising up. This is a
// third of the work of a miss, so it takes four pages at a time, and has no
// branch that depends on them.
class Sample {
 public:
  static constexpr size_t kSize = 32;
  using Pages = std::array<const Resident*, kSize>;

  // Stands in an empty place. Like any queued page, it is never given out.
  static constexpr Resident kNoPage = {.history = {.is_queued = true}};

  // `pages` must outlive the sample.
  [[gnu::flatten]] Sample(const Pages& pages, const Forecast& forecast)
      : pages_(pages) {
    Ints places = {0, 1, 2, 3};
    for (size_t i = 0; i < ratings_.size(); ++i, places += int32_t{kLanes}) {
      const auto history_of = [&](size_t lane) -> const PageHistory& {
        return pages[i * kLanes + lane]->history;
      };
      const Ints is_queued = ByLane<Ints>(
          [&](size_t lane) { return int32_t{history_of(lane).is_queued}; });
      const auto promises = std::bit_cast<Ints>(forecast.Promises(history_of));
      ratings_[i] = is_queued != 0
                        ? kUnrated
                        : std::bit_cast<Floats>((promises & ~kPlace) | places);
    }
  }

  // The next page's frame, or kNoFrame after the last.
  FrameId Next() {
    Floats lowest = kUnrated;
    for (const Floats rating : ratings_)
      lowest = Lower(rating > given_ ? rating : kUnrated, lowest);
    given_ = std::min({lowest[0], lowest[1], lowest[2], lowest[3]});
    if (given_ == kUnrated[0]) return kNoFrame;
    return pages_[std::bit_cast<uint32_t>(given_) % kSize]->frame;
  }

  // Passes over the pages that promise as much as the last one. A page may be
  // in the sample twice, and this keeps it from being given out twice.
  void SkipEquals() {
    given_ = std::bit_cast<float>(std::bit_cast<int32_t>(given_) | kPlace);
  }

 private:
  // A rating is a page's promise, with its place in the sample in these bits.
  static constexpr int32_t kPlace = kSize - 1;
  static constexpr Floats kUnrated =
      Floats{} + std::numeric_limits<float>::max();

  const Pages& pages_;
  std::array<Floats, kSize / kLanes> ratings_;
  float given_ = -1;  // The rating of the last page that was given out.
};

}  // namespace bpool::internal

#endif  // BPOOL_REPLACER_INTERNAL_ADAPTIVE_SAMPLE_H_
