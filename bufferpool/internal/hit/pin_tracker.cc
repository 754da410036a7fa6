#include "bpool/bufferpool/internal/hit/pin_tracker.h"

#include "absl/strings/str_cat.h"
#include "bpool/base/exceptions.h"

namespace bpool::internal {

PinTracker::Ticket PinTracker::Add(PageId page, std::source_location where) {
  const MutexLock lock(mutex_);
  Ticket ticket = Ticket::kNone;
  while (ticket == Ticket::kNone || pins_.contains(ticket))
    ticket = Ticket{++last_ticket_};
  const bool added = TryAllocating([&] {
    mutex_.AssumeHeld();
    pins_.emplace(ticket, Pin{page, where});
  });
  return added ? ticket : Ticket::kNone;
}

void PinTracker::Remove(Ticket ticket) {
  const MutexLock lock(mutex_);
  pins_.erase(ticket);
}

std::string PinTracker::Describe(PageId page) const {
  const MutexLock lock(mutex_);
  std::string places;
  for (const auto& [ticket, pin] : pins_) {
    if (pin.page != page) continue;
    absl::StrAppend(&places, ", at ", pin.where.file_name(), ":",
                    pin.where.line());
  }
  return places;
}

}  // namespace bpool::internal
