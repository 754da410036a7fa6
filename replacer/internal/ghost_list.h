#ifndef BPOOL_REPLACER_INTERNAL_GHOST_LIST_H_
#define BPOOL_REPLACER_INTERNAL_GHOST_LIST_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "bpool/replacer/frame_list.h"
#include "bpool/replacer/internal/page_index.h"
#include "bpool/storage/page_id.h"

namespace bpool::internal {

// Remembers evicted pages, each with a count, and forgets the oldest first.
// Only SetCapacity allocates.
class GhostList {
 public:
  // Keeps the newest pages that fit.
  void SetCapacity(size_t pages);

  // Requires that `page` is absent. The list may run one over its capacity
  // until the next Take, so that the victim of a miss cannot push out the very
  // page that was missed.
  void Add(PageId page, uint8_t count);

  // Returns the count of `page`, or 0 if it is absent.
  uint8_t Peek(PageId page) const;

  // Like Peek, and forgets the page.
  uint8_t Take(PageId page);

 private:
  void Forget(FrameId slot);
  void TrimTo(size_t pages);

  size_t capacity_ = 0;
  PageIndex index_{0, 1};
  FrameList used_;  // Slots of `index_`, by age.
  std::vector<FrameId> unused_;
  std::vector<uint8_t> counts_;
};

}  // namespace bpool::internal

#endif  // BPOOL_REPLACER_INTERNAL_GHOST_LIST_H_
