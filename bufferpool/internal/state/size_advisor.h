// Estimates the miss ratio that the pool would have at other sizes, by the
// miniature simulations of Waldspurger and others. The references to a hashed
// sample of the pages go through small pools under the real pool's policy. One
// of them is the real pool to scale, and the others are a half, twice and four
// times that. The differences between their misses are scaled by how its misses
// compare with the real ones, which cancels much of the sample's error.
//
// A hit that the pool drops in a quiet period might have been a miss in a
// smaller pool. So sampled pages get no quiet periods while the advisor
// listens. In a pool that hardly misses, that would make hits slow. Listening
// therefore spends a credit, which misses earn quickly and hits slowly, and
// pauses when that runs out. During a pause the miniatures hear of admissions,
// and of just enough hits to know which pages are in use.

#ifndef BPOOL_BUFFERPOOL_INTERNAL_STATE_SIZE_ADVISOR_H_
#define BPOOL_BUFFERPOOL_INTERNAL_STATE_SIZE_ADVISOR_H_

#include <array>
#include <bitset>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "bpool/bufferpool/internal/state/miniature_pool.h"
#include "bpool/bufferpool/stats.h"
#include "bpool/replacer/replacer.h"

namespace bpool::internal {

// Needs the replacer's lock throughout. If one of its replacers fails, or
// memory runs out, it gives no more advice, and the pool goes on as before.
class SizeAdvisor {
 public:
  static absl::StatusOr<std::unique_ptr<SizeAdvisor>> Create(
      absl::FunctionRef<absl::StatusOr<std::unique_ptr<Replacer>>()>
          make_replacer);

  // Starts afresh, unless the size is the same. This is the first call.
  void SetCapacity(size_t frames);

  // Takes all hits, reported or not.
  void CountHits(uint64_t hits);
  // Takes one back: the first fetch of a prefetched page, whose admission has
  // counted as the request.
  void DiscountHit();
  // A page that is being created is no miss in a pool of any size.
  void OnAdmit(const Access& access, bool is_new);
  // Returns the longest quiet period that the page may have, in misses.
  uint32_t OnHit(const Access& access);

  std::optional<SizeAdvice> Advice() const;

 private:
  // The miniatures, each twice as large as the one before.
  enum Size : uint8_t { kHalf, kSame, kTwice, kFourTimes, kSizes };

  bool IsSampled(PageId page) const;
  bool is_listening() const { return pause_left_ == 0; }
  // Lets time pass, which is counted in hits as on ReplacerFeed's clock.
  void Pass(uint64_t time, uint64_t earned);
  void Count(uint64_t hits, uint64_t misses);
  void Simulate(const Access& access, bool counts);

  std::vector<MiniaturePool> miniatures_;
  bool has_failed_ = false;
  size_t frames_ = 0;
  double sampled_share_ = 1;
  uint64_t highest_hash_ = 0;  // Of a sampled page.

  // What has been seen since the size was set.
  struct Evidence {
    // Sampled references that are yet to pass before any counts.
    uint64_t warm_up_left = 0;
    uint64_t hits = 0;
    uint64_t real_misses = 0;
    std::array<double, kSizes> misses = {};
    // The half-size pool is judged only by the time of listening.
    double more_misses_at_half = 0;
    uint64_t requests_listened_to = 0;
  } seen_;

  // These two are in hits too.
  uint64_t credit_ = 0;
  uint64_t pause_left_ = 0;
  // A pause passes on one hit on each page in each round of a few admissions.
  // The pages that have had theirs are marked here, by hash.
  uint64_t sampled_admissions_ = 0;
  std::bitset<size_t{1} << 16> heard_in_round_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_STATE_SIZE_ADVISOR_H_
