#ifndef BPOOL_REPLACER_INTERNAL_ADAPTIVE_ADAPTIVE_H_
#define BPOOL_REPLACER_INTERNAL_ADAPTIVE_ADAPTIVE_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "bpool/replacer/internal/adaptive/reuse_model.h"
#include "bpool/replacer/internal/adaptive/sighting_table.h"
#include "bpool/replacer/internal/structures/sizing.h"
#include "bpool/replacer/replacer.h"

namespace bpool::internal {

// `adaptive`: sorts pages into a few dozen kinds by how they were referenced,
// learns when each kind comes back (reuse_model.h), and evicts the page that
// promises the fewest hits for the time that it would hold its frame. Recency,
// frequency, scans and loops are all cases of that.
//
// Time is counted in misses, so hits that the pool drops change nothing.
class AdaptiveReplacer final : public Replacer {
 public:
  void SetCapacity(size_t frames) override;
  void OnAdmit(const Access& access) override;
  QuietPeriod OnHit(const Access& access) override;
  void OnRemove(FrameId frame, Removal why) override;
  FrameId ChooseVictim(PageId incoming, CanEvict can_evict) override;
  size_t PeekVictims(std::span<FrameId> frames) const override;
  std::vector<ReplacerQueue> Queues() const override;

 private:
  struct Resident {
    Sighting sighting;
    FrameId frame = kNoFrame;
  };

  struct Page {
    static constexpr uint32_t kAbsent = ~uint32_t{0};

    PageId id;
    uint32_t slot = kAbsent;   // In `residents_`.
    uint32_t admitted_at = 0;  // By `visits_`.
  };

  // The two least promising frames seen so far.
  struct Search;

  // The model learns from one page in `stride_`, which bounds a census.
  bool IsWatched(size_t index) const { return (index & (stride_ - 1)) == 0; }
  bool IsSequential(const Access& access);
  void NoteVisit(PageId page);
  void TakeCensus();
  void Consider(const Resident& page, CanEvict can_evict, Search& search) const;

  size_t capacity_ = 0;
  size_t stride_ = 1;
  uint32_t correlated_period_ = 1;
  size_t admissions_while_filling_ = 0;

  ReuseModel model_;
  ByFrame<Page> pages_;
  std::vector<Resident> residents_;  // In no order, and with no gaps.
  SightingTable evicted_;

  // A search looks at the residents from `hand_` on, and at these.
  size_t hand_ = 0;
  std::array<FrameId, 8> newcomers_ = {};
  FrameId runner_up_ = kNoFrame;
  FrameId next_runner_up_ = kNoFrame;

  // Lately referenced pages, by the low bits of their numbers.
  std::array<PageId, 256> trail_;

  // Ticks when references turn from one page that was seen once to another, so
  // that a page can prove itself while there are no misses.
  uint32_t visits_ = 0;
  PageId last_visited_;
};

}  // namespace bpool::internal

#endif  // BPOOL_REPLACER_INTERNAL_ADAPTIVE_ADAPTIVE_H_
