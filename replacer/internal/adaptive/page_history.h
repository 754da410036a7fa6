#ifndef BPOOL_REPLACER_INTERNAL_ADAPTIVE_PAGE_HISTORY_H_
#define BPOOL_REPLACER_INTERNAL_ADAPTIVE_PAGE_HISTORY_H_

#include <cstdint>

#include "bpool/replacer/frame_id.h"

namespace bpool::internal {

// What a ReuseModel knows of a page, as of the last reference that it counted.
struct [[gnu::packed]] Sighting {
  bool is_first() const { return popularity == 0; }

  uint32_t time = 0;  // Of that reference, by ReuseModel::now().
  // Its references after the first, fading with time, in eighths.
  uint8_t popularity = 0;
  uint8_t kind = 0;  // Pages of one kind share their statistics.
};

// All that is known of a page, resident or evicted.
struct PageHistory {
  Sighting reference;
  Sighting write;      // Only if `was_written`.
  uint16_t epoch = 0;  // Of its last counted reference. See LruRival.
  bool was_written : 1 = false;
  bool is_dirty : 1 = false;   // Or was, when it was evicted.
  bool is_queued : 1 = false;  // In the CleaningQueue.
};

static_assert(sizeof(PageHistory) == 16);

struct Resident {
  PageHistory history;
  FrameId frame = kNoFrame;
};

}  // namespace bpool::internal

#endif  // BPOOL_REPLACER_INTERNAL_ADAPTIVE_PAGE_HISTORY_H_
