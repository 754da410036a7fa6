#ifndef BPOOL_REPLACER_INTERNAL_POLICIES_FIFO_H_
#define BPOOL_REPLACER_INTERNAL_POLICIES_FIFO_H_

#include <cstddef>
#include <span>
#include <vector>

#include "bpool/replacer/frame_list.h"
#include "bpool/replacer/replacer.h"

namespace bpool::internal {

// `fifo`: pages leave in the order in which they came, whatever their hits.
class FifoReplacer final : public Replacer {
 public:
  void SetCapacity(size_t frames) override;
  void OnAdmit(const Access& access) override;
  QuietPeriod OnHit(const Access& access) override;
  void OnRemove(FrameId frame, Removal why) override;
  FrameId ChooseVictim(PageId incoming, CanEvict can_evict) override;
  size_t PeekVictims(std::span<FrameId> frames) const override;
  std::vector<ReplacerQueue> Queues() const override;

 private:
  FrameList queue_;
};

}  // namespace bpool::internal

#endif  // BPOOL_REPLACER_INTERNAL_POLICIES_FIFO_H_
