#ifndef BPOOL_BUFFERPOOL_INTERNAL_HIT_PIN_TRACKER_H_
#define BPOOL_BUFFERPOOL_INTERNAL_HIT_PIN_TRACKER_H_

#include <cstdint>
#include <map>
#include <source_location>
#include <string>

#include "bpool/base/mutex.h"
#include "bpool/storage/page_id.h"

namespace bpool::internal {

// Remembers where each pin that is still held was taken. Thread-safe.
class PinTracker {
 public:
  enum class Ticket : uint32_t { kNone = 0 };

  // Gives kNone, and the pin goes untracked, if memory is short.
  Ticket Add(PageId page, std::source_location where);
  void Remove(Ticket ticket);

  // ", at FILE:LINE" for each known pin of `page`.
  std::string Describe(PageId page) const;

 private:
  struct Pin {
    PageId page;
    std::source_location where;
  };

  mutable Mutex mutex_;
  std::map<Ticket, Pin> pins_ BPOOL_GUARDED_BY(mutex_);
  uint32_t last_ticket_ BPOOL_GUARDED_BY(mutex_) = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_HIT_PIN_TRACKER_H_
