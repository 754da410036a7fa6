#ifndef BPOOL_REPLACER_INTERNAL_ADAPTIVE_ADAPTIVE_H_
#define BPOOL_REPLACER_INTERNAL_ADAPTIVE_ADAPTIVE_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/replacer/frame_list.h"
#include "bpool/replacer/internal/adaptive/cleaning_queue.h"
#include "bpool/replacer/internal/adaptive/forecast.h"
#include "bpool/replacer/internal/adaptive/lru_rival.h"
#include "bpool/replacer/internal/adaptive/page_history.h"
#include "bpool/replacer/internal/adaptive/sample.h"
#include "bpool/replacer/internal/adaptive/sighting_table.h"
#include "bpool/replacer/internal/structures/by_frame.h"
#include "bpool/replacer/replacer.h"
#include "bpool/replacer/spec.h"

namespace bpool::internal {

// `adaptive`: sorts pages into a few dozen kinds by how they were referenced,
// learns when each kind comes back, and evicts the page that promises to save
// the least I/O for the time that it would hold its frame. Recency, frequency,
// scans and loops are all cases of that.
//
// Forecast does the learning, and rates a page. SightingTable remembers evicted
// pages, so that their return teaches it too, and LruRival says when it
// misleads. This class keeps the resident pages and picks the victim. A page's
// promise changes as it ages, so they cannot be kept in order; each search
// rates a Sample of them instead.
//
// Time is counted in misses, so hits that the pool leaves unreported change
// nothing.
class AdaptiveReplacer final : public Replacer {
 public:
  static absl::StatusOr<std::unique_ptr<Replacer>> Create(Spec& spec);
  // `write_cost` is the price of a write, in reads.
  explicit AdaptiveReplacer(double write_cost)
      : forecast_(static_cast<float>(write_cost)) {}

  void SetCapacity(size_t frames) override;
  void OnAdmit(const Access& access) override;
  QuietPeriod OnHit(const Access& access) override;
  void OnDirty(FrameId frame) override;
  void OnClean(FrameId frame) override;
  void OnRemove(FrameId frame, Removal why) override;
  FrameId ChooseVictim(PageId incoming, CanEvict can_evict) override;
  size_t PeekVictims(std::span<FrameId> frames) const override;
  std::optional<size_t> ChoosePagesToClean(std::span<FrameId> frames) override;
  std::vector<ReplacerQueue> Queues() const override;

 private:
  struct Page {
    static constexpr uint32_t kAbsent = ~uint32_t{0};

    PageId id;
    uint32_t slot = kAbsent;   // In `residents_`.
    uint32_t admitted_at = 0;  // By `visits_`.
  };

  static constexpr size_t kNewcomers = 2;
  static constexpr size_t kRunnersUp = 5;
  // Looking at twice as many pages saves about 0.1% of the misses.
  static constexpr size_t kPagesPerSearch =
      Sample::kSize - kNewcomers - kRunnersUp - 1;

  PageHistory& HistoryOf(FrameId frame) {
    return residents_[pages_[frame].slot].history;
  }
  // The forecast learns only from "watched" pages, so that a census of a large
  // pool stays short. They are those in every `stride_`th slot of `residents_`
  // and set of `evicted_`. `stride_` is a power of two.
  bool IsWatched(size_t index) const { return (index & (stride_ - 1)) == 0; }
  // The history of a page that is being admitted, up to this reference.
  PageHistory Recall(const Access& access);
  // True if the access is hinted as a scan, or the page before it was
  // referenced lately. Notes the page in `recent_pages_`.
  bool IsSequential(const Access& access);
  void NoteVisit(PageId page);
  // Shows the forecast every watched page. See ReuseModel::Caution for `trust`.
  void TakeCensus(float trust);

  // Fills `pages` with the residents from `slot` on, and returns the next slot.
  size_t TakeStretch(size_t slot, std::span<const Resident*> pages) const;
  // The next victim of those that are not queued for cleaning, or kNoFrame.
  FrameId Search(CanEvict can_evict);
  void MoveSampleOn();
  // Takes a page out of `by_recency_` or `queue_`, whichever it is in.
  void Unlist(FrameId frame);

  size_t capacity_ = 0;
  size_t stride_ = 1;
  size_t admissions_while_filling_ = 0;

  Forecast forecast_;
  LruRival rival_;
  ByFrame<Page> pages_;
  std::vector<Resident> residents_;  // In no order, and with no gaps.
  FrameList by_recency_;
  CleaningQueue queue_;
  SightingTable evicted_;

  // A search rates a stretch of `residents_` that starts here and moves on with
  // each victim, the pages admitted last, and the runners-up of the search
  // before. Those are `next_runners_up_` until its victim has really gone.
  size_t sample_start_ = 0;
  std::array<FrameId, kNewcomers> newcomers_ = {};
  std::array<FrameId, kRunnersUp> runners_up_ = {};
  std::array<FrameId, kRunnersUp> next_runners_up_ = {};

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
