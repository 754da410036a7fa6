#include "bpool/bufferpool/internal/read/obstacles.h"

#include <chrono>
#include <thread>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/base/reworded.h"
#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/internal/hit/sleepers.h"

namespace bpool::internal {
namespace {

// How long a miss waits for somebody else's write before it looks for another
// victim. A healthy disk takes far less.
constexpr std::chrono::milliseconds kPatience{10};

}  // namespace

absl::Status AboutAnotherPage(const absl::Status& status) {
  if (!absl::IsDataLoss(status) && !absl::IsNotFound(status)) return status;
  return absl::UnavailableError(
      absl::StrCat("cannot write another page back: ", status.message()));
}

VictimFilter Obstacles::FilterFor(const OpenFile& file,
                                  const Attempts& attempts) const {
  VictimFilter filter = VictimFilter::Usual(file.id);
  filter.written = attempts.written_;
  // Pages that cannot be written never leave. Once a file has half the pool in
  // such pages, it gets no more frames from the others.
  filter.spares_other_files =
      file.health.outlook() == WriteHealth::Outlook::kFailing &&
      file.unwritten_pages.load() > pool_.directory.capacity() / 2;
  return filter;
}

absl::Status Obstacles::Remove(const Outcome& outcome, Attempts& attempts) {
  switch (outcome.kind) {
    case Outcome::Kind::kDone:
      break;
    case Outcome::Kind::kTryAgain:
    case Outcome::Kind::kNoVictim:
      std::this_thread::yield();
      break;
    case Outcome::Kind::kDirtyVictim:
      pool_.threads.Count(Counter::kWriteStalls);
      attempts.written_[attempts.writes_++ % attempts.written_.size()] =
          outcome.frame;
      return WriteVictim(outcome, attempts.file_);
    case Outcome::Kind::kVictimInIo:
      // An error would be about somebody else's page.
      io_waits_.Await({outcome.page, outcome.frame}, Clock::now() + kPatience)
          .IgnoreError();
      break;
    case Outcome::Kind::kAllPinned:
      return AwaitUnpin(attempts);
    case Outcome::Kind::kBrokenReplacer: {
      const MutexLock lock(pool_.directory.replacer_mutex);
      BPOOL_RETURN_IF_ERROR(pool_.directory.replacer.TakeError());
      return absl::InternalError(
          "the replacer keeps choosing a frame that is pinned or not in use");
    }
  }
  return absl::OkStatus();
}

absl::Status Obstacles::WriteVictim(const Outcome& victim, FileId own_file) {
  Placement page = {victim.page, victim.frame};
  const bool is_own = victim.page.file() == own_file || victim.is_last_resort;
  const bool has_helper =
      background_writer_.NoteDirtyVictim(is_own ? Placement{} : page);
  if (!is_own && has_helper) {
    AwaitHelper(page);
    return absl::OkStatus();
  }
  const absl::Status status = write_back_.WriteAvailable({&page, 1});
  // Another file's error is not this caller's. The next search spares the page.
  const bool is_marked = (pool_.frames[victim.frame].state.load() &
                          (kDirty | kWriteFailed)) != kDirty;
  return !is_own && is_marked ? absl::OkStatus() : AboutAnotherPage(status);
}

void Obstacles::AwaitHelper(Placement page) {
  Frame& frame = pool_.frames[page.frame];
  const auto is_pending = [&](FrameState state) {
    return (state & kUnwritten) != 0 && (state & (kPins | kWriteFailed)) == 0 &&
           frame.Holds(page.page);
  };
  const Clock::time_point began = Clock::now();
  WaitWhile(frame, is_pending, began + kPatience).IgnoreError();
  pool_.Count(page.page.file(), Counter::kWriteWaitNanos, NanosSince(began));
  const FileUse file = pool_.files.TryUse(page.page.file());
  if (file.empty() || !is_pending(frame.state.load())) return;
  using enum WriteHealth::Outlook;
  file->health.ChangeOutlook(kGood, kLate);
  // If the write has ended meanwhile, no other may come to take the mark off.
  if (!is_pending(frame.state.load())) file->health.ChangeOutlook(kLate, kGood);
}

absl::Status Obstacles::CleanForRing(const FrameRing& ring,
                                     const Outcome& victim, FileId own_file) {
  if (victim.page.file() != own_file) return WriteVictim(victim, own_file);
  const bool is_in_ring =
      (pool_.frames[victim.frame].state.load() & kInRing) != 0;
  // A ring that grows will want the victims after this one too.
  std::vector<Placement> pages =
      is_in_ring ? ring.Pages() : background_writer_.FindDirtyVictims();
  std::erase_if(pages, [&](const Placement& page) {
    return page.page.file() != own_file;
  });
  pages.push_back({victim.page, victim.frame});
  return AboutAnotherPage(write_back_.WriteAvailable(pages));
}

absl::Status Obstacles::AwaitUnpin(Attempts& attempts) {
  if (!attempts.waiter_ && attempts.wait_ > absl::ZeroDuration()) {
    // An unpin may have come already, so look once more before the first wait.
    attempts.deadline_ = DeadlineAfter(attempts.wait_);
    attempts.waiter_.emplace(pool_.census);
  } else if (attempts.waiter_ && Clock::now() < attempts.deadline_) {
    attempts.waiter_->Wait(attempts.deadline_);
  } else {
    const MutexLock lock(pool_.directory.replacer_mutex);
    return Tagged(absl::ResourceExhaustedError(
                      absl::StrCat("all ", pool_.directory.free_frames.taken(),
                                   " frames in use are pinned")),
                  kAllPinnedTag);
  }
  return absl::OkStatus();
}

}  // namespace bpool::internal
