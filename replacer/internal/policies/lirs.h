#ifndef BPOOL_REPLACER_INTERNAL_POLICIES_LIRS_H_
#define BPOOL_REPLACER_INTERNAL_POLICIES_LIRS_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/replacer/frame_list.h"
#include "bpool/replacer/internal/structures/by_frame.h"
#include "bpool/replacer/internal/structures/ghost_list.h"
#include "bpool/replacer/replacer.h"
#include "bpool/replacer/spec.h"

namespace bpool::internal {

// `lirs`, after Jiang and Zhang. Nearly all frames go to the pages with the
// lowest gap between their last two references (LIR). The rest (HIR) pass
// through a short queue. A page that is referenced twice while the least recent
// LIR page is not referenced at all takes that page's place.
//
// The paper's stack is kept as times: a page is on it if it was referenced
// after the least recent LIR page. So there is nothing to prune.
class LirsReplacer final : public Replacer {
 public:
  static absl::StatusOr<std::unique_ptr<Replacer>> Create(Spec& spec);
  // Remembers `history` times as many evicted pages as there are frames.
  explicit LirsReplacer(double history) : history_(history) {}

  void SetCapacity(size_t frames) override;
  void OnAdmit(const Access& access) override;
  QuietPeriod OnHit(const Access& access) override;
  void OnRemove(FrameId frame, Removal why) override;
  FrameId ChooseVictim(PageId incoming, CanEvict can_evict) override;
  size_t PeekVictims(std::span<FrameId> frames) const override;
  std::vector<ReplacerQueue> Queues() const override;

 private:
  struct Page {
    PageId id;
    uint64_t referenced_at = 0;
  };

  bool IsOnStack(uint64_t referenced_at) const;
  // Puts a frame that is in neither list into one, by its previous reference.
  void Place(FrameId frame);
  // Moves the least recent LIR pages to the HIR queue until the rest fit their
  // quota.
  void DemoteExcess();

  const double history_;
  size_t lir_quota_ = 0;
  uint64_t now_ = 0;
  FrameList lir_;
  FrameList hir_;
  ByFrame<Page> pages_;
  GhostList<uint64_t> ghosts_;  // With the times of their last references.
};

}  // namespace bpool::internal

#endif  // BPOOL_REPLACER_INTERNAL_POLICIES_LIRS_H_
