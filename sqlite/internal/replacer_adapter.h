#ifndef BPOOL_SQLITE_INTERNAL_REPLACER_ADAPTER_H_
#define BPOOL_SQLITE_INTERNAL_REPLACER_ADAPTER_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "bpool/replacer/replacer.h"
#include "bpool/sqlite/internal/cached_page.h"

namespace bpool::internal {

// Lets a Replacer, which deals in frames, manage SQLite's pages. It gives each
// page a frame number, and keeps the clock of their quiet periods. A replacer
// takes memory for its whole capacity, so the capacity starts small and doubles
// up to the limit as pages arrive.
//
// SQLite makes a cache for each temporary table, often for one page and a few
// microseconds. So the first few pages get frames before there is a replacer.
// When one is made, it is told of those pages, though not of their hits.
//
// Nothing here throws. A replacer that does, or that cannot be made, is done
// without: pages are then evicted in the order of their frames. A new one is
// tried when the capacity changes, or after as many victims as there are
// frames.
class ReplacerAdapter {
 public:
  explicit ReplacerAdapter(std::string policy) : policy_(std::move(policy)) {}

  // The caller then evicts until the pages fit. Requires pages <= kMaxFrames.
  void SetLimit(size_t pages);

  // Call before Admit, until it returns null, and remove each page it returns.
  CachedPage* ChooseEarlyVictim(PageNumber incoming);

  // An unpinned page, or null.
  CachedPage* ChooseVictim(PageNumber incoming);
  CachedPage* ChooseVictim() { return ChooseVictimFor(PageId()); }

  // Leaves the page without a frame if none is free.
  void Admit(CachedPage& page);

  // These two also take a page that has no frame.
  void Hit(CachedPage& page) {
    if (++time_ >= page.quiet_until) ReportHit(page);
  }
  void Remove(CachedPage& page, Removal why);

  // Gives back all memory. Requires that no page has a frame.
  void Reset();

 private:
  size_t frames_in_use() const { return pages_.size() - free_.size(); }

  // False at the limit, or without memory.
  bool Grow();
  bool SetCapacity(size_t frames);
  void StartReplacer();
  // Runs `call`, which uses the replacer, and discards the replacer if it
  // throws.
  template <typename Call>
  void Guard(Call call);
  void DiscardReplacer();
  // A replacer is promised a ChooseEarlyVictim before every admission. This
  // makes that call for a page that came before the replacer did, and lets
  // nothing be evicted.
  void AskForEarlyVictimLate(PageId incoming);
  void ReportAdmission(CachedPage& page);

  CachedPage* ChooseVictimFor(PageId incoming);
  CachedPage* ChooseWithoutReplacer();
  // Null unless `frame`, which may be any id, holds an unpinned page.
  CachedPage* Evictable(FrameId frame) const;
  void ReportHit(CachedPage& page);

  uint64_t time_ = 0;                   // In hits.
  std::unique_ptr<Replacer> replacer_;  // Null until it is needed.
  size_t victims_before_retry_ = 0;
  size_t hand_ = 0;  // The frame that ChooseWithoutReplacer last looked at.
  size_t limit_ = 0;
  size_t capacity_ = 0;
  std::vector<CachedPage*> pages_;  // By frame; null for those in `free_`.
  std::vector<FrameId> free_;
  const std::string policy_;
};

}  // namespace bpool::internal

#endif  // BPOOL_SQLITE_INTERNAL_REPLACER_ADAPTER_H_
