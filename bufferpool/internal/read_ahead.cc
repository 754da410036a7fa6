#include "bpool/bufferpool/internal/read_ahead.h"

#include <algorithm>
#include <chrono>

#include "bpool/base/status_macros.h"
#include "bpool/storage/internal/io/io_batch.h"

namespace bpool::internal {
namespace {

// Lookups that miss this often are taken to be waiting for the device.
constexpr std::chrono::microseconds kBusyReadInterval{1000};
constexpr std::chrono::microseconds kPausePerRequest{2000};

}  // namespace

ReadAhead::~ReadAhead() {
  for (const Placement& page : upcoming_) {
    if (page.frame == kNoFrame) continue;
    pool_.async_reads.Finish(page.page);
    ring_.Disown(page);
  }
}

absl::StatusOr<FrameId> ReadAhead::Next(absl::Duration wait) {
  if (!Pull(1)) return absl::OutOfRangeError("the scan has no more pages");
  // Filling half the window at once, not page by page, makes the reads large.
  if (planned_ <= window_ / 2 && (!yielding_ || planned_ == 0)) {
    BPOOL_RETURN_IF_ERROR(FillWindow());
  }

  const Placement next = upcoming_.front();
  const bool read_ahead = next.frame != kNoFrame;
  const auto fetched =
      pool_.fetcher.Fetch({.page = next.page,
                           .mode = LatchMode::kShared,
                           .options = {wait, AccessHint::kScan},
                           .ring = &ring_,
                           .report_hit = false,
                           .counted = !read_ahead});
  if (!fetched.ok() && !absl::IsDataLoss(fetched.status()) &&
      !absl::IsNotFound(fetched.status())) {
    return fetched.status();
  }
  upcoming_.pop_front();
  if (planned_ > 0) --planned_;
  if (!fetched.ok()) return fetched.status();
  if (read_ahead || fetched->loaded) ring_.Add({next.page, fetched->frame});
  return fetched->frame;
}

bool ReadAhead::Pull(size_t count) {
  while (upcoming_.size() < count && source_) {
    // The source gives each page only once, so its page is kept until there is
    // memory for it.
    if (!pulled_) pulled_ = source_();
    if (pulled_) {
      upcoming_.push_back({*pulled_});
      pulled_.reset();
    } else {
      source_ = nullptr;
    }
  }
  return upcoming_.size() >= count;
}

void ReadAhead::YieldToLookups() {
  const uint64_t reads =
      pool_.state.threads.TotalOfOthers(Counter::kLookupReads);
  const uint64_t recent = reads - std::exchange(others_reads_, reads);
  // The count means nothing if the scan has moved to another thread.
  const bool same_thread = std::this_thread::get_id() ==
                           std::exchange(thread_, std::this_thread::get_id());
  const auto elapsed = Clock::now() - last_fill_;
  yielding_ = same_thread && recent > 1 && elapsed / recent < kBusyReadInterval;
  last_fill_ = Clock::now();
  const size_t pages_read = std::exchange(pages_in_last_fill_, 0);
  if (!yielding_) return;
  const size_t request = kMaxRequestBytes / pool_.state.frames.page_size();
  window_ = std::min(window_, request);
  // The pause belongs to the next interval, whose reads it lets through.
  std::this_thread::sleep_for(kPausePerRequest * std::min(pages_read, request) /
                              request);
}

absl::Status ReadAhead::FillWindow() {
  YieldToLookups();
  Pull(window_);
  if (planned_ == upcoming_.size()) return absl::OkStatus();
  const size_t limit = ring_.Limit();
  const size_t end = std::min({window_, limit, upcoming_.size()});
  window_ = std::min(2 * window_, limit);

  Outcome outcome;
  {
    AsyncReads::Batch batch(pool_.async_reads, end);
    for (; planned_ < end; ++planned_) {
      Placement& next = upcoming_[planned_];
      outcome = batch.Admit({.page = next.page, .hint = AccessHint::kScan},
                            kInRing, [&] { return ring_.MakeRoom(next.page); });
      if (outcome.kind == Outcome::Kind::kTryAgain) continue;
      if (!outcome.done()) {
        window_ = std::max<size_t>(planned_, 1);  // Make do with these frames.
        break;
      }
      next.frame = outcome.frame;
      pool_.state.threads.Count(Counter::kMisses);
      ++pages_in_last_fill_;
    }
  }
  if (outcome.kind != Outcome::Kind::kDirtyVictim) return absl::OkStatus();
  return pool_.fetcher.CleanForRing(ring_, outcome,
                                    upcoming_[planned_].page.file());
}

}  // namespace bpool::internal
