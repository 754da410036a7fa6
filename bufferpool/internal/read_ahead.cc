#include "bpool/bufferpool/internal/read_ahead.h"

#include <algorithm>

#include "bpool/storage/internal/io_batch.h"

namespace bpool::internal {

ReadAhead::~ReadAhead() {
  PoolLock lock(pool_.state.mutex);
  for (const Placement& page : upcoming_) {
    if (page.frame == kNoFrame) continue;
    pool_.async_reads.Finish(page.page, lock);
    StopAwaiting(page);
  }
}

absl::StatusOr<FrameId> ReadAhead::Next(absl::Duration wait) {
  // Filling the window in steps, not page by page, makes the reads large.
  const size_t step = std::min(
      (window_ + 1) / 2, kMaxRequestBytes / pool_.state.frames().page_size());
  if (planned_ + step <= window_) FillWindow();

  const Placement next = upcoming_.front();
  const bool read_ahead = next.frame != kNoFrame;
  const auto fetched =
      pool_.fetcher.Fetch({.page = next.page,
                           .mode = LatchMode::kShared,
                           .options = {wait, AccessHint::kScan},
                           .ring = &ring_,
                           .report_hit = false,
                           .counted = !read_ahead});
  if (absl::IsResourceExhausted(fetched.status())) return fetched.status();
  upcoming_.pop_front();
  if (planned_ > 0) --planned_;
  if (read_ahead) StopAwaiting(next);
  if (!fetched.ok()) return fetched.status();
  if (read_ahead || fetched->loaded) ring_.Add({next.page, fetched->frame});
  return fetched->frame;
}

bool ReadAhead::Pull(size_t count) {
  while (upcoming_.size() < count && source_) {
    if (const std::optional<PageId> page = source_()) {
      upcoming_.push_back({*page});
    } else {
      source_ = nullptr;
    }
  }
  return upcoming_.size() >= count;
}

void ReadAhead::FillWindow() {
  Pull(window_);
  if (planned_ == upcoming_.size()) return;
  PoolState& state = pool_.state;
  PoolLock lock(state.mutex);
  const size_t limit = ring_.Limit();
  const size_t end = std::min({window_, limit, upcoming_.size()});
  window_ = std::min(2 * window_, limit);

  AsyncReads::Batch batch;
  for (; planned_ < end; ++planned_) {
    Placement& next = upcoming_[planned_];
    if (state.frames().Find(next.page) != kNoFrame) continue;
    const absl::StatusOr<OpenFile*> file = state.files.Find(next.page.file());
    if (!file.ok() || !AsyncReads::CanRead(**file, next.page.number()))
      continue;
    if (ring_.MakeRoom(next.page).kind != Room::Kind::kFree) {
      window_ = std::max<size_t>(planned_, 1);  // Make do with these frames.
      break;
    }
    next.frame = pool_.async_reads.Admit(
        batch, **file, {.page = next.page, .hint = AccessHint::kScan},
        kAwaitedByScan);
    ++state.misses;
  }
  AsyncReads::Start(std::move(batch), lock);
}

// Without the lock the frame can change hands just after the check. That costs
// another scan's page its protection, which is only a matter of speed.
void ReadAhead::StopAwaiting(Placement page) {
  Frame& frame = pool_.state.frames()[page.frame];
  if (frame.Holds(page.page)) frame.state.fetch_and(~kAwaitedByScan);
}

}  // namespace bpool::internal
