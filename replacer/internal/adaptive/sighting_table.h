#ifndef BPOOL_REPLACER_INTERNAL_ADAPTIVE_SIGHTING_TABLE_H_
#define BPOOL_REPLACER_INTERNAL_ADAPTIVE_SIGHTING_TABLE_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "bpool/replacer/internal/adaptive/page_history.h"
#include "bpool/storage/page_id.h"

namespace bpool::internal {

// The histories of evicted pages, in less than the memory of a GhostList. It is
// laid out like a processor's cache: a page's hash picks a set of eight
// entries, and a full set drops its oldest. An entry has a tag of 31 bits in
// place of the page's id, so about one look-up in 2^28 finds another page's
// history, which costs a poor guess and no more.
class SightingTable {
 public:
  // Forgets all pages, unless the size stays the same.
  void SetCapacity(size_t pages);

  // Pages are spread evenly over the sets.
  size_t sets() const { return sets_.size(); }
  size_t SetOf(PageId page) const;

  // Returns the history that had to go for it: the oldest of a full set.
  std::optional<PageHistory> Add(PageId page, PageHistory history,
                                 uint32_t now);

  std::optional<PageHistory> Take(PageId page);
  // Makes an Add or a Take of `page` quicker, if it follows soon.
  void Prefetch(PageId page) const;

  template <typename Visit>
  void ForEachInSet(size_t set, Visit visit) const {
    for (size_t way = 0; way < kWays; ++way) {
      if (sets_[set].tags[way] != 0) visit(sets_[set].histories[way]);
    }
  }

 private:
  static constexpr size_t kWays = 8;

  struct Set {
    std::array<uint32_t, kWays> tags = {};  // 0 where there is no page.
    std::array<PageHistory, kWays> histories;
  };

  std::vector<Set> sets_;
};

}  // namespace bpool::internal

#endif  // BPOOL_REPLACER_INTERNAL_ADAPTIVE_SIGHTING_TABLE_H_
