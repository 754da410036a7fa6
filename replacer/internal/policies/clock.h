#ifndef BPOOL_REPLACER_INTERNAL_POLICIES_CLOCK_H_
#define BPOOL_REPLACER_INTERNAL_POLICIES_CLOCK_H_

#include <cstddef>
#include <span>
#include <vector>

#include "bpool/replacer/frame_list.h"
#include "bpool/replacer/internal/structures/by_frame.h"
#include "bpool/replacer/replacer.h"

namespace bpool::internal {

// `clock`: a hit sets a page's bit. The hand clears set bits, and stops at the
// first page without one. The ring is kept as a queue whose oldest page is the
// one under the hand.
class ClockReplacer final : public Replacer {
 public:
  void SetCapacity(size_t frames) override;
  void OnAdmit(const Access& access) override;
  QuietPeriod OnHit(const Access& access) override;
  void OnRemove(FrameId frame, Removal why) override;
  FrameId ChooseVictim(PageId incoming, CanEvict can_evict) override;
  size_t PeekVictims(std::span<FrameId> frames) const override;
  std::vector<ReplacerQueue> Queues() const override;

 private:
  struct Page {
    bool referenced = false;
  };

  FrameList ring_;
  ByFrame<Page> pages_;
};

}  // namespace bpool::internal

#endif  // BPOOL_REPLACER_INTERNAL_POLICIES_CLOCK_H_
