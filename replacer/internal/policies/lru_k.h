#ifndef BPOOL_REPLACER_INTERNAL_POLICIES_LRU_K_H_
#define BPOOL_REPLACER_INTERNAL_POLICIES_LRU_K_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/replacer/frame_list.h"
#include "bpool/replacer/internal/structures/by_frame.h"
#include "bpool/replacer/internal/structures/ghost_list.h"
#include "bpool/replacer/replacer.h"
#include "bpool/replacer/spec.h"

namespace bpool::internal {

// `lru-k`: a page enters the cold FIFO, and moves to the hot LRU list at its
// k-th reference. A scan references each page once, so it passes through the
// cold queue and leaves the hot list alone. docs/policies.md has the rules.
class LruKReplacer final : public Replacer {
 public:
  struct Options {
    uint64_t k = 2;
    // These three are multiples of the number of frames.
    double cold = 0.25;
    double history = 1.0;
    double correlated = 0.25;
    bool hard_cap = false;
  };

  // After this many correlated references, the next counts after all. That is
  // more than a page has rows, so it shows steady use and not a scan.
  static constexpr uint16_t kLongestBurst = 512;

  static absl::StatusOr<std::unique_ptr<Replacer>> Create(Spec& spec);
  explicit LruKReplacer(const Options& options) : options_(options) {}

  void SetCapacity(size_t frames) override;
  void OnAdmit(const Access& access) override;
  QuietPeriod OnHit(const Access& access) override;
  void OnRemove(FrameId frame, Removal why) override;
  FrameId ChooseVictim(PageId incoming, CanEvict can_evict) override;
  FrameId ChooseEarlyVictim(PageId incoming, CanEvict can_evict) override;
  size_t PeekVictims(std::span<FrameId> frames) const override;
  std::vector<ReplacerQueue> Queues() const override;
  std::string Describe(FrameId frame) const override;

 private:
  // Of a hot page, only `counted_at` is kept up to date.
  struct Page {
    PageId id;
    uint32_t counted_at = 0;  // `visits_` at the last counted reference.
    uint16_t burst = 0;       // Correlated references since then.
    uint8_t references = 0;
  };

  void NoteVisit(PageId page);
  // Counts a reference to a cold page, and returns true if it is now hot.
  bool CountReference(Page& cold);
  // Whether to leave an evicted page with one reference out of the history.
  bool SkipsHistory();

  const Options options_;
  size_t cold_quota_ = 1;
  uint32_t correlated_period_ = 0;
  size_t history_size_ = 0;
  uint64_t stale_age_ = 0;  // In visits.

  FrameList cold_;
  FrameList hot_;
  ByFrame<Page> pages_;
  GhostList<uint8_t> history_;  // With their references.
  uint32_t evictions_while_stale_ = 0;

  // References to a cold page within its correlated period count as one, so
  // that a scan that reads a page row by row does not make it hot. This is the
  // clock of that period. It ticks when a page that is not hot is referenced,
  // unless that page was also the last such page. So the clock runs even while
  // nothing misses. It stands still while a scan goes through the rows of one
  // page, however many lookups of hot pages come in between.
  uint32_t visits_ = 0;
  PageId last_visited_;
};

}  // namespace bpool::internal

#endif  // BPOOL_REPLACER_INTERNAL_POLICIES_LRU_K_H_
