#ifndef BPOOL_REPLACER_INTERNAL_POLICIES_CLOCK_H_
#define BPOOL_REPLACER_INTERNAL_POLICIES_CLOCK_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/replacer/frame_list.h"
#include "bpool/replacer/internal/structures/by_frame.h"
#include "bpool/replacer/replacer.h"
#include "bpool/replacer/spec.h"

namespace bpool::internal {

// `clock`: a hit sets a page's bit. The hand clears set bits, and stops at the
// first page without one. The ring is kept as a queue whose oldest page is the
// one under the hand.
//
// The bit is the simplest case of a usage count, which a hit raises and the
// hand lowers.
class ClockReplacer final : public Replacer {
 public:
  struct Options {
    // CLOCK as courses teach it: a page is loaded with its bit set, and the
    // hand moves past pinned pages instead of coming back to them first.
    bool loads_set = false;
    uint64_t max_count = 1;
  };

  static absl::StatusOr<std::unique_ptr<Replacer>> Create(Spec& spec);
  explicit ClockReplacer(const Options& options) : options_(options) {}

  void SetCapacity(size_t frames) override;
  void OnAdmit(const Access& access) override;
  QuietPeriod OnHit(const Access& access) override;
  void OnRemove(FrameId frame, Removal why) override;
  FrameId ChooseVictim(PageId incoming, CanEvict can_evict) override;
  size_t PeekVictims(std::span<FrameId> frames) const override;
  std::vector<ReplacerQueue> Queues() const override;
  std::string Describe(FrameId frame) const override;

 private:
  bool has_counts() const { return options_.max_count > 1; }
  // Moves the hand to the next page that can be evicted, and returns it.
  FrameId Advance(CanEvict can_evict);

  const Options options_;
  FrameList ring_;
  ByFrame<uint8_t> counts_;
};

}  // namespace bpool::internal

#endif  // BPOOL_REPLACER_INTERNAL_POLICIES_CLOCK_H_
