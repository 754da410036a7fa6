#ifndef BPOOL_REPLACER_INTERNAL_POLICIES_RECENCY_H_
#define BPOOL_REPLACER_INTERNAL_POLICIES_RECENCY_H_

#include <cstddef>
#include <span>
#include <vector>

#include "bpool/replacer/frame_list.h"
#include "bpool/replacer/replacer.h"

namespace bpool::internal {

// `lru` and `mru`: one list in order of last reference. They differ only in the
// end that the victim comes from.
class RecencyReplacer final : public Replacer {
 public:
  explicit RecencyReplacer(FrameList::End victim_end) : list_(victim_end) {}

  void SetCapacity(size_t frames) override;
  void OnAdmit(const Access& access) override;
  QuietPeriod OnHit(const Access& access) override;
  void OnRemove(FrameId frame, Removal why) override;
  FrameId ChooseVictim(PageId incoming, CanEvict can_evict) override;
  size_t PeekVictims(std::span<FrameId> frames) const override;
  std::vector<ReplacerQueue> Queues() const override;

 private:
  FrameList list_;
};

}  // namespace bpool::internal

#endif  // BPOOL_REPLACER_INTERNAL_POLICIES_RECENCY_H_
