#ifndef BPOOL_REPLACER_INTERNAL_POLICIES_S3_FIFO_H_
#define BPOOL_REPLACER_INTERNAL_POLICIES_S3_FIFO_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "bpool/replacer/frame_list.h"
#include "bpool/replacer/internal/structures/by_frame.h"
#include "bpool/replacer/internal/structures/ghost_list.h"
#include "bpool/replacer/replacer.h"

namespace bpool::internal {

// `s3-fifo`, after Yang, Zhang, Qiu, Yue and Rashmi. New pages pass through a
// small queue. Those that are hit twice there, or that come back soon after
// leaving it, go to the main queue, where each hit buys one more round.
class S3FifoReplacer final : public Replacer {
 public:
  void SetCapacity(size_t frames) override;
  void OnAdmit(const Access& access) override;
  QuietPeriod OnHit(const Access& access) override;
  void OnRemove(FrameId frame, Removal why) override;
  FrameId ChooseVictim(PageId incoming, CanEvict can_evict) override;
  size_t PeekVictims(std::span<FrameId> frames) const override;
  std::vector<ReplacerQueue> Queues() const override;
  std::string Describe(FrameId frame) const override;

 private:
  struct Page {
    PageId id;
    uint8_t hits = 0;
  };

  size_t small_quota_ = 0;
  size_t main_quota_ = 0;
  FrameList small_;
  FrameList main_;
  ByFrame<Page> pages_;
  GhostList<> ghosts_;
};

}  // namespace bpool::internal

#endif  // BPOOL_REPLACER_INTERNAL_POLICIES_S3_FIFO_H_
