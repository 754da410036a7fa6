#ifndef BPOOL_REPLACER_INTERNAL_ADAPTIVE_ADAPTIVE_H_
#define BPOOL_REPLACER_INTERNAL_ADAPTIVE_ADAPTIVE_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "bpool/replacer/internal/adaptive/reuse_model.h"
#include "bpool/replacer/internal/adaptive/sighting_table.h"
#include "bpool/replacer/internal/structures/by_frame.h"
#include "bpool/replacer/replacer.h"

namespace bpool::internal {

// `adaptive`: sorts pages into a few dozen kinds by how they were referenced,
// learns when each kind comes back, and evicts the page that promises the
// fewest hits for the time that it would hold its frame. Recency, frequency,
// scans and loops are all cases of that.
//
// It has three parts. ReuseModel does the learning, and rates a page by its
// kind and age. SightingTable remembers evicted pages, so that their return
// teaches the model too. This class keeps the resident pages and picks the
// victim. A page's promise changes as it ages, so they cannot be kept in order;
// each search rates a sample of them instead.
//
// Time is counted in misses, so hits that the pool leaves unreported change
// nothing.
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

  // The model learns only from "watched" pages, so that a census of a large
  // pool stays short. They are those in every `stride_`th slot of `residents_`
  // and set of `evicted_`. `stride_` is a power of two.
  bool IsWatched(size_t index) const { return (index & (stride_ - 1)) == 0; }
  // True if the access is hinted as a scan, or the page before it was
  // referenced lately. Notes the page in `recent_pages_`.
  bool IsSequential(const Access& access);
  void NoteVisit(PageId page);
  // Shows the model every watched page that is still waiting for a reference.
  void TakeCensus();
  // Enters `page` in `search` if it promises less than those found so far.
  void Consider(const Resident& page, CanEvict can_evict, Search& search) const;

  size_t capacity_ = 0;
  size_t stride_ = 1;
  uint32_t correlated_period_ = 1;
  size_t admissions_while_filling_ = 0;

  ReuseModel model_;
  ByFrame<Page> pages_;
  std::vector<Resident> residents_;  // In no order, and with no gaps.
  SightingTable evicted_;

  // A search rates a stretch of `residents_` that starts here and moves on with
  // each eviction, the pages admitted last, and the second best of the search
  // before. That one is `next_runner_up_` until the victim has really gone.
  size_t sample_start_ = 0;
  std::array<FrameId, 8> newcomers_ = {};
  FrameId runner_up_ = kNoFrame;
  FrameId next_runner_up_ = kNoFrame;

  // Lately referenced pages, by the low bits of their numbers.
  std::array<PageId, 256> recent_pages_;

  // The clock of a new page's correlated period. Misses would not do, since a
  // page must be able to count as reused while there are none. It ticks when an
  // admission, or a hit on a page that was seen once, is for another page than
  // the last such reference.
  uint32_t visits_ = 0;
  PageId last_visited_;
};

}  // namespace bpool::internal

#endif  // BPOOL_REPLACER_INTERNAL_ADAPTIVE_ADAPTIVE_H_
