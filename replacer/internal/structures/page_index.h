#ifndef BPOOL_REPLACER_INTERNAL_STRUCTURES_PAGE_INDEX_H_
#define BPOOL_REPLACER_INTERNAL_STRUCTURES_PAGE_INDEX_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "bpool/replacer/frame_id.h"
#include "bpool/storage/page_id.h"

namespace bpool::internal {

// Which of a fixed number of slots holds which page: a hash table chained
// through the slots. Unlike a general map it never rehashes or allocates, and
// erasing leaves no tombstone, which matters when every miss erases.
class PageIndex {
 public:
  // More buckets make for fewer mispredicted branches, at four bytes each.
  PageIndex(size_t slots, size_t buckets_per_slot)
      : buckets_(slots * buckets_per_slot + kNeighbours, kNoFrame),
        pages_(slots),
        next_(slots, kNoFrame) {}

  size_t slots() const { return pages_.size(); }
  PageId page(FrameId slot) const { return pages_[ToIndex(slot)]; }

  // Returns the slot that holds `page`, or kNoFrame.
  FrameId Find(PageId page) const {
    FrameId slot = buckets_[Bucket(page)];
    while (slot != kNoFrame && pages_[ToIndex(slot)] != page) {
      slot = next_[ToIndex(slot)];
    }
    return slot;
  }

  // Requires that `slot` is empty and `page` absent.
  void Insert(PageId page, FrameId slot) {
    FrameId& head = buckets_[Bucket(page)];
    pages_[ToIndex(slot)] = page;
    next_[ToIndex(slot)] = head;
    head = slot;
  }

  // Requires that `slot` holds a page.
  void Erase(FrameId slot) {
    FrameId* link = &buckets_[Bucket(page(slot))];
    while (*link != slot) link = &next_[ToIndex(*link)];
    *link = next_[ToIndex(slot)];
  }

 private:
  // Neighbouring pages have neighbouring buckets, which spares a scan most of
  // its cache misses.
  static constexpr size_t kNeighbours = 16;

  // Fibonacci hashing, scaled to the number of buckets without a division.
  size_t Bucket(PageId page) const {
    const uint64_t hash =
        (page.value() / kNeighbours * 0x9E3779B97F4A7C15) >> 33;
    return ((hash * (buckets_.size() - kNeighbours)) >> 31) +
           page.value() % kNeighbours;
  }

  std::vector<FrameId> buckets_;
  std::vector<PageId> pages_;
  std::vector<FrameId> next_;
};

}  // namespace bpool::internal

#endif  // BPOOL_REPLACER_INTERNAL_STRUCTURES_PAGE_INDEX_H_
