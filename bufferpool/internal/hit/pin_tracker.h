#ifndef BPOOL_BUFFERPOOL_INTERNAL_HIT_PIN_TRACKER_H_
#define BPOOL_BUFFERPOOL_INTERNAL_HIT_PIN_TRACKER_H_

#include <cstdint>
#include <map>
#include <mutex>
#include <source_location>
#include <string>

#include "bpool/storage/page_id.h"

namespace bpool::internal {

// Remembers where each pin that is still held was taken. Thread-safe.
class PinTracker {
 public:
  enum class Ticket : uint32_t { kNone = 0 };

  Ticket Add(PageId page, std::source_location where);
  void Remove(Ticket ticket);

  // ", pinned at FILE:LINE" for each known pin of `page`.
  std::string Describe(PageId page) const;

 private:
  struct Pin {
    PageId page;
    std::source_location where;
  };

  mutable std::mutex mutex_;
  std::map<Ticket, Pin> pins_;
  uint32_t last_ticket_ = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_HIT_PIN_TRACKER_H_
