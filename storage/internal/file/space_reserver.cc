#include "bpool/storage/internal/file/space_reserver.h"

#include <algorithm>

#include "bpool/base/status_macros.h"

namespace bpool::internal {
namespace {

// The file grows by a sixteenth, up to this much, so that calls are few and
// little is wasted.
constexpr uint64_t kLargestGrowth = uint64_t{1} << 20;

}  // namespace

absl::Status SpaceReserver::GrowPast(uint64_t seen) {
  const MutexLock lock(mutex_);
  if (pages() > seen) return absl::OkStatus();
  const uint64_t step = std::min(
      {seen / 16, kLargestGrowth / layout_.page_size(), kMaxPages - seen});
  if (step > 1 && GrowTo(seen + step).ok()) return absl::OkStatus();
  return GrowTo(seen + 1);  // The disk may have that much left.
}

absl::Status SpaceReserver::ReserveJournal() {
  const uint32_t slots = layout_.SlotsAmongPages(pages());
  if (slots == 0) return absl::OkStatus();
  const uint64_t begin = layout_.SlotOffset(0);
  return disk_.ReserveSpace(
      begin, layout_.SlotOffset(slots - 1) + layout_.page_size() - begin);
}

absl::Status SpaceReserver::GrowTo(uint64_t pages) {
  const uint64_t begin = layout_.EndOfPages(pages_.load());
  BPOOL_RETURN_IF_ERROR(
      disk_.ReserveSpace(begin, layout_.EndOfPages(pages) - begin));
  pages_ = pages;
  return absl::OkStatus();
}

}  // namespace bpool::internal
