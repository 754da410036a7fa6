#include "bpool/bufferpool/internal/hit/pin_tracker.h"

#include "absl/strings/str_cat.h"

namespace bpool::internal {

PinTracker::Ticket PinTracker::Add(PageId page, std::source_location where) {
  const std::lock_guard lock(mutex_);
  while (true) {
    const Ticket ticket{++last_ticket_};
    if (ticket != Ticket::kNone &&
        pins_.emplace(ticket, Pin{page, where}).second) {
      return ticket;
    }
  }
}

void PinTracker::Remove(Ticket ticket) {
  const std::lock_guard lock(mutex_);
  pins_.erase(ticket);
}

std::string PinTracker::Describe(PageId page) const {
  const std::lock_guard lock(mutex_);
  std::string places;
  for (const auto& [ticket, pin] : pins_) {
    if (pin.page != page) continue;
    absl::StrAppend(&places, ", at ", pin.where.file_name(), ":",
                    pin.where.line());
  }
  return places;
}

}  // namespace bpool::internal
