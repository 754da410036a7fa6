#ifndef BPOOL_REPLACER_INTERNAL_POLICIES_ARC_H_
#define BPOOL_REPLACER_INTERNAL_POLICIES_ARC_H_

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "bpool/replacer/frame_list.h"
#include "bpool/replacer/internal/structures/by_frame.h"
#include "bpool/replacer/internal/structures/ghost_list.h"
#include "bpool/replacer/replacer.h"

namespace bpool::internal {

// `arc`, after Megiddo and Modha. Pages seen once (T1) and pages seen again
// (T2) have an LRU list each, and a list of their ghosts (B1, B2). A miss on a
// ghost shows which list was too short, and moves the target size of T1.
class ArcReplacer final : public Replacer {
 public:
  void SetCapacity(size_t frames) override;
  void OnAdmit(const Access& access) override;
  QuietPeriod OnHit(const Access& access) override;
  void OnRemove(FrameId frame, Removal why) override;
  FrameId ChooseVictim(PageId incoming, CanEvict can_evict) override;
  size_t PeekVictims(std::span<FrameId> frames) const override;
  std::vector<ReplacerQueue> Queues() const override;

 private:
  // Moves T1's target if `missed` is a ghost. ChooseVictim and OnAdmit both
  // call this for one miss, and `adapted_to_` keeps it from counting twice.
  void AdaptTo(PageId missed);
  void TrimGhosts();

  size_t capacity_ = 0;
  double t1_target_ = 0;
  std::optional<PageId> adapted_to_;
  FrameList t1_;
  FrameList t2_;
  GhostList<> b1_;
  GhostList<> b2_;
  ByFrame<PageId> pages_;
};

}  // namespace bpool::internal

#endif  // BPOOL_REPLACER_INTERNAL_POLICIES_ARC_H_
