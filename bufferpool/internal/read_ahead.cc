#include "bpool/bufferpool/internal/read_ahead.h"

#include <algorithm>

#include "bpool/base/status_macros.h"

namespace bpool::internal {

absl::StatusOr<FrameId> ReadAhead::Next(absl::Duration wait) {
  if (!Pull(1)) return absl::OutOfRangeError("the scan has no more pages");
  if (source_has_more_ || planned_ < upcoming_.size()) {
    const size_t wanted = pace_.Wanted(planned_, ring_.Limit());
    if (wanted > 0) BPOOL_RETURN_IF_ERROR(Fill(wanted));
  }

  const Placement next = upcoming_.front();
  const bool read_ahead = next.frame != kNoFrame;
  if (read_ahead &&
      (pool_.state.frames[next.frame].state.load() & kReadAhead) != 0) {
    const Clock::time_point began = Clock::now();
    if (pool_.async_reads.Finish(next.page) ==
        AsyncReads::Finished::kAfterWaiting) {
      pace_.NoteWait();
      pool_.state.Count(next.page.file(), Counter::kReadWaitNanos,
                        NanosSince(began));
    }
  }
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
  if (read_ahead) ring_.Pass();
  if (!fetched.ok()) return fetched.status();
  return *fetched;
}

bool ReadAhead::Pull(size_t count) {
  while (upcoming_.size() < count && source_has_more_) {
    // The source gives each page only once, so its page is kept until there is
    // memory for it.
    if (!pulled_) pulled_ = source_();
    if (pulled_) {
      upcoming_.push_back({*pulled_});
      pulled_.reset();
    } else {
      source_has_more_ = false;
    }
  }
  return upcoming_.size() >= count;
}

absl::Status ReadAhead::Fill(size_t count) {
  Pull(planned_ + count);
  const size_t end = std::min(planned_ + count, upcoming_.size());
  // The reads of a paused scan must not keep their frames from everybody else.
  while (pool_.async_reads.pages_loading() > ring_.Budget() &&
         pool_.async_reads.FinishOldestIfDone()) {
  }
  pace_.Narrow(ring_.Limit());

  Outcome outcome;
  std::optional<AsyncReads::Batch> batch(std::in_place, pool_.async_reads,
                                         count);
  const auto admit = [&] {
    for (; planned_ < end; ++planned_) {
      Placement& next = upcoming_[planned_];
      outcome =
          batch->Admit({.page = next.page, .hint = AccessHint::kScan}, kInRing,
                       &ring_, [&] { return ring_.MakeRoom(next.page); });
      if (outcome.kind == Outcome::Kind::kTryAgain) continue;
      if (!outcome.done()) {
        pace_.Narrow(planned_);  // Make do with these frames.
        break;
      }
      next.frame = outcome.frame;
      pool_.state.Count(batch->file(), Counter::kMisses);
    }
  };
  pace_.Fill(
      admit, [&] { batch.reset(); }, [&] { FinishReads(); });
  if (outcome.kind != Outcome::Kind::kDirtyVictim) return absl::OkStatus();
  return pool_.obstacles.CleanForRing(ring_, outcome,
                                      upcoming_[planned_].page.file());
}

void ReadAhead::FinishReads() {
  for (const Placement& page : upcoming_) {
    if (page.frame != kNoFrame &&
        (pool_.state.frames[page.frame].state.load() & kReadAhead) != 0) {
      pool_.async_reads.Finish(page.page);
    }
  }
}

}  // namespace bpool::internal
