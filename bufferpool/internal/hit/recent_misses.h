#ifndef BPOOL_BUFFERPOOL_INTERNAL_HIT_RECENT_MISSES_H_
#define BPOOL_BUFFERPOOL_INTERNAL_HIT_RECENT_MISSES_H_

#include <array>
#include <cstdint>

#include "bpool/storage/page_id.h"

namespace bpool::internal {

// Finds runs of neighbouring pages among one thread's misses, dozens at once.
// It is a small hash table in which a miss looks for its two neighbours.
class RecentMisses {
 public:
  // Returns 1 if the page continues a rising run, -1 a falling one, and else 0.
  int Note(PageId page) {
    int length = 0;
    for (const int step : {1, -1}) {
      const uint64_t neighbour = page.value() - static_cast<uint64_t>(step);
      Entry& entry = EntryOf(neighbour);
      if (entry.page != Tag(neighbour) || entry.length * step < 0) continue;
      length = entry.length * step < kLongEnough ? entry.length + step
                                                 : entry.length;
      entry = {};
      break;
    }
    EntryOf(page.value()) = {Tag(page.value()), length};
    return length / kLongEnough;
  }

 private:
  // Random misses make a run of this many steps only in a tiny file.
  static constexpr int kLongEnough = 4;

  struct Entry {
    uint32_t page = 0;
    int length = 0;  // Of the run that ends here; negative if it falls.
  };

  static uint32_t Tag(uint64_t page) {
    return static_cast<uint32_t>(page * 0x9E3779B97F4A7C15 >> 32);
  }
  Entry& EntryOf(uint64_t page) { return entries_[Tag(page) >> 24]; }

  std::array<Entry, 256> entries_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_HIT_RECENT_MISSES_H_
