#ifndef BPOOL_REPLACER_INTERNAL_POLICIES_LRU_K_EXACT_H_
#define BPOOL_REPLACER_INTERNAL_POLICIES_LRU_K_EXACT_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/status/statusor.h"
#include "bpool/replacer/frame_list.h"
#include "bpool/replacer/internal/structures/by_frame.h"
#include "bpool/replacer/internal/structures/ghost_list.h"
#include "bpool/replacer/internal/structures/ranked_frames.h"
#include "bpool/replacer/replacer.h"
#include "bpool/replacer/spec.h"

namespace bpool::internal {

// `lru-k-exact`, after O'Neil, O'Neil and Weikum: the victim is the page whose
// K-th latest reference is oldest. Time is counted in references, and each
// operation takes logarithmic time. docs/policies.md has the rules.
class ExactLruKReplacer final : public Replacer {
 public:
  struct Options {
    uint64_t k = 2;
    // These two are multiples of the number of frames.
    double history = 1.0;
    double correlated = 0;
    // How to order the pages with fewer than K references.
    bool by_last_reference = false;
  };

  static absl::StatusOr<std::unique_ptr<Replacer>> Create(Spec& spec);
  explicit ExactLruKReplacer(const Options& options) : options_(options) {}

  void SetCapacity(size_t frames) override;
  void OnAdmit(const Access& access) override;
  QuietPeriod OnHit(const Access& access) override;
  void OnRemove(FrameId frame, Removal why) override;
  FrameId ChooseVictim(PageId incoming, CanEvict can_evict) override;
  size_t PeekVictims(std::span<FrameId> frames) const override;
  std::vector<ReplacerQueue> Queues() const override;
  std::string Describe(FrameId frame) const override;

 private:
  // When a page's last K counted references were, the oldest first.
  using Times = absl::InlinedVector<uint64_t, 2>;

  struct Page {
    PageId id;
    uint64_t last = 0;  // Its latest reference, counted or not.
    Times times;
  };

  bool HasKReferences(FrameId frame) const {
    return pages_[frame].times.size() == options_.k;
  }
  void CountReference(Page& page) const;
  // Takes a frame out of whichever of `recent_` and `ranked_` it is in.
  void Unlist(FrameId frame);
  void RankPagesPastTheirPeriod();

  const Options options_;
  uint64_t correlated_period_ = 0;
  uint64_t now_ = 0;
  ByFrame<Page> pages_;
  // Pages whose next reference would be correlated. They are spared.
  FrameList recent_;
  RankedFrames ranked_;  // All others.
  GhostList<Times> history_;
};

}  // namespace bpool::internal

#endif  // BPOOL_REPLACER_INTERNAL_POLICIES_LRU_K_EXACT_H_
