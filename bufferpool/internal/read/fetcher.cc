#include "bpool/bufferpool/internal/read/fetcher.h"

#include <algorithm>
#include <chrono>
#include <thread>
#include <type_traits>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/time/time.h"
#include "bpool/base/reworded.h"
#include "bpool/base/status_macros.h"
#include "bpool/base/unshared_status.h"
#include "bpool/bufferpool/internal/hit/sleepers.h"

namespace bpool::internal {
namespace {

using Kind = Outcome::Kind;

// How long a miss waits for somebody else's write before it looks for another
// victim. A healthy disk takes far less.
constexpr std::chrono::milliseconds kPatience{10};

Access AccessOf(const FetchRequest& request, FrameId id) {
  return {request.page, id, request.options.hint,
          request.mode == LatchMode::kExclusive};
}

// From a fetch, DataLoss and NotFound are about the page that was asked for.
absl::Status AboutAnotherPage(const absl::Status& status) {
  if (!absl::IsDataLoss(status) && !absl::IsNotFound(status)) return status;
  return absl::UnavailableError(
      absl::StrCat("cannot write another page back: ", status.message()));
}

// Reading the clock would be a good part of a read from memory. So after one
// that was that quick, the next few are taken to be alike. `file` is an
// OpenFile or a FileId.
template <typename File, typename Wait>
absl::Status TimeRead(SharedState& pool, File& file,
                      const FetchRequest& request, Wait wait) {
  constexpr uint64_t kQuickNanos = 3000;
  constexpr uint32_t kUntimed = 15;
  PerThread* const mine = pool.threads.Mine();
  const PageId page = request.page;
  if (mine != nullptr && mine->untimed_reads > 0 &&
      mine->quick_file == page.file()) {
    --mine->untimed_reads;
    return wait();
  }
  const Clock::time_point began = Clock::now();
  absl::Status status = wait();
  uint64_t waited = NanosSince(began);
  if (mine != nullptr && waited < kQuickNanos &&
      std::is_same_v<File, OpenFile>) {
    mine->untimed_reads = kUntimed;
    mine->quick_file = page.file();
    waited *= 1 + kUntimed;
  }
  pool.Count(file, Counter::kReadWaitNanos, waited);
  if (request.options.hint == AccessHint::kLookup) {
    pool.threads.Count(Counter::kLookupWaitNanos, waited);
  }
  return status;
}

}  // namespace

absl::StatusOr<FrameId> Fetcher::Fetch(const FetchRequest& request) {
  Attempts attempts(request.page.file(), request.options.wait);
  // The first look may overlook the page, since its admission looks again.
  FrameId id = pool_.page_table.FindQuickly(request.page);
  for (;; id = pool_.page_table.Find(request.page)) {
    if (request.options.only_if_resident) {
      id = pool_.page_table.Find(request.page);
      if (id != kNoFrame && (pool_.frames[id].state.load() & kReadAhead) != 0 &&
          async_reads_.FinishIfDone(request.page)) {
        continue;
      }
      if (id == kNoFrame || (pool_.frames[id].state.load() & kLoading) != 0)
        return kNoFrame;
    }
    absl::StatusOr<FrameId> fetched = id != kNoFrame
                                          ? FetchResident(request, id)
                                          : FetchAbsent(request, attempts);
    if (!fetched.ok() || *fetched != kNoFrame) return fetched;
  }
}

absl::StatusOr<FrameId> Fetcher::FetchResident(const FetchRequest& request,
                                               FrameId id) {
  switch (pool_.TryPin(id, request.page)) {
    case SharedState::PinResult::kPinned:
      break;
    case SharedState::PinResult::kNotLoaded:
      if (!request.options.only_if_resident) {
        const FileId file = request.page.file();
        const absl::Status read = TimeRead(pool_, file, request, [&] {
          return AwaitIo({request.page, id});
        });
        if (!request.skips_read) BPOOL_RETURN_IF_ERROR(read);
      }
      return kNoFrame;
    case SharedState::PinResult::kGone:
      return kNoFrame;
    case SharedState::PinResult::kAtLimit:
      return absl::ResourceExhaustedError(
          absl::StrCat("page ", request.page.number(), " already has ",
                       kTooManyPins / kOnePin, " pins, which is the limit"));
  }
  const Access access = AccessOf(request, id);
  if (request.counted) pool_.RecordHit(access, request.report_hit);
  pool_.Trace(access);
  BPOOL_RETURN_IF_ERROR(LatchOrUnpin(request, id));
  return id;
}

absl::StatusOr<FrameId> Fetcher::FetchAbsent(const FetchRequest& request,
                                             Attempts& attempts) {
  async_reads_.FinishForgotten();
  Outcome outcome = {Kind::kNoVictim};
  bool is_from_ring = false;
  {
    // Not kept while the fetch waits, or a closing of the file would wait too.
    BPOOL_ASSIGN_OR_RETURN(const FileUse file,
                           pool_.files.Use(request.page.file()));
    if (!request.is_new)
      BPOOL_RETURN_IF_ERROR(
          file->parts().CheckAllocated(request.page.number()));
    if (const absl::Status error = file->health.TakeError(); !error.ok())
      return AboutAnotherPage(error);

    const Admission admission = {
        AccessOf(request, kNoFrame), *file,
        kOnePin | (request.ring != nullptr ? kInRing : 0), request.is_new};
    if (request.ring != nullptr) {
      const MutexLock lock(pool_.directory.replacer_mutex);
      outcome = request.ring->MakeRoom(request.page);
      if (outcome.done()) outcome = pool_.directory.Admit(admission);
      is_from_ring = outcome.kind != Kind::kNoVictim;
    }
    if (!is_from_ring)
      outcome = pool_.admitter.Admit(admission, FilterFor(*file, attempts));
    if (outcome.done() && request.ring != nullptr) {
      const MutexLock lock(pool_.directory.replacer_mutex);
      request.ring->Add({request.page, outcome.frame}, /*is_read_ahead=*/false);
    }
    if (outcome.done()) return Load(request, *file, outcome.frame);
  }

  // Another thread may have brought the page in, even to the last frame.
  if (pool_.page_table.Find(request.page) != kNoFrame) return kNoFrame;
  BPOOL_RETURN_IF_ERROR(
      is_from_ring && outcome.kind == Kind::kDirtyVictim
          ? CleanForRing(*request.ring, outcome, request.page.file())
          : RemoveObstacle(outcome, attempts));
  return kNoFrame;
}

VictimFilter Fetcher::FilterFor(const OpenFile& file,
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

absl::StatusOr<FrameId> Fetcher::Load(const FetchRequest& request,
                                      OpenFile& file, FrameId id) {
  pool_.directory.replacer_mutex.AssertNotHeld();  // Rule 6.
  const PageNumber number = request.page.number();
  PageFileParts& parts = file.parts();
  if (request.counted) pool_.Count(file, Counter::kMisses);
  background_writer_.NoteEvictions();

  // Only now can anybody ask for a new page, and they wait for this fetch.
  if (request.is_new) parts.map->Allocate(number);
  if (absl::Status status = Read(request, file, pool_.frames.image(id));
      !status.ok()) {
    {
      const MutexLock lock(waiters_mutex_);
      for (ReadWaiter* waiter = first_waiter_; waiter != nullptr;
           waiter = waiter->next) {
        if (waiter->page == request.page) waiter->error = Unshared(status);
      }
    }
    pool_.directory.Abandon(id);
    return status;
  }

  Frame& frame = pool_.frames[id];
  pool_.Trace(AccessOf(request, id));
  const bool is_write = request.mode == LatchMode::kExclusive;
  if (is_write && parts.read_only) {
    frame.EndLoading(LatchMode::kNone);
    return LatchOrUnpin(request, id);  // That gives the error.
  }
  frame.EndLoading(request.mode);
  if (is_write) pool_.NoteDirtied(frame, /*before=*/0);
  if (request.was_clean != nullptr) *request.was_clean = is_write;
  return id;
}

absl::Status Fetcher::Read(const FetchRequest& request, OpenFile& file,
                           std::span<std::byte> image) {
  const PageNumber number = request.page.number();
  if (request.skips_read) {
    std::ranges::fill(image, std::byte{0});
    return absl::OkStatus();
  }
  if (file.parts().map->State(number) != PageState::kWritten) {
    return file.pages->Read(number, image);
  }
  if (request.ring == nullptr && run_reads_.Serve(file, number, image)) {
    return absl::OkStatus();
  }
  pool_.Count(file, Counter::kReads);
  return TimeRead(pool_, file, request,
                  [&] { return file.pages->Read(number, image); });
}

absl::Status Fetcher::LatchOrUnpin(const FetchRequest& request, FrameId id) {
  const absl::StatusOr<bool> was_clean =
      pool_.Latch(pool_.frames[id], request.mode, request.options.latch_wait);
  if (!was_clean.ok()) pool_.frames[id].Release<LatchMode::kNone>();
  if (was_clean.ok() && request.was_clean != nullptr)
    *request.was_clean = *was_clean;
  return was_clean.status();
}

absl::Status Fetcher::RemoveObstacle(const Outcome& outcome,
                                     Attempts& attempts) {
  switch (outcome.kind) {
    case Kind::kDone:
      break;
    case Kind::kTryAgain:
    case Kind::kNoVictim:
      std::this_thread::yield();
      break;
    case Kind::kDirtyVictim:
      pool_.threads.Count(Counter::kWriteStalls);
      attempts.written_[attempts.writes_++ % attempts.written_.size()] =
          outcome.frame;
      return WriteVictim(outcome, attempts.file_);
    case Kind::kVictimInIo:
      // An error would be about somebody else's page.
      AwaitIo({outcome.page, outcome.frame}, Clock::now() + kPatience)
          .IgnoreError();
      break;
    case Kind::kAllPinned:
      return AwaitUnpin(attempts);
    case Kind::kBrokenReplacer: {
      const MutexLock lock(pool_.directory.replacer_mutex);
      BPOOL_RETURN_IF_ERROR(pool_.directory.replacer.TakeError());
      return absl::InternalError(
          "the replacer keeps choosing a frame that is pinned or not in use");
    }
  }
  return absl::OkStatus();
}

absl::Status Fetcher::WriteVictim(const Outcome& victim, FileId own_file) {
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

void Fetcher::AwaitHelper(Placement page) {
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

absl::Status Fetcher::CleanForRing(const FrameRing& ring, const Outcome& victim,
                                   FileId own_file) {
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

absl::Status Fetcher::AwaitIo(Placement page, Deadline deadline) {
  pool_.directory.replacer_mutex.AssertNotHeld();  // Rule 6.
  Frame& frame = pool_.frames[page.frame];
  const FrameState start = frame.state.load();
  const FrameState io = start & (kLoading | kWriting);
  if (io == 0 || !frame.Holds(page.page)) return absl::OkStatus();
  if ((start & kReadAhead) != 0 &&
      async_reads_.Finish(page.page) != AsyncReads::Finished::kNone)
    return absl::OkStatus();

  ReadWaiter me = {page.page};
  {
    const MutexLock lock(waiters_mutex_);
    me.next = std::exchange(first_waiter_, &me);
  }
  absl::Status status = WaitWhile(
      frame,
      [&](FrameState now) {
        // Once pinned, the frame is no use to the caller. Worse, its next write
        // may wait for a latch whose holder waits for the caller (rule 8).
        if (io == kWriting && (now & kPins) != 0) return false;
        // A read-ahead that starts meanwhile is for the caller to finish.
        constexpr FrameState kSame = kGeneration | kReadAhead;
        return (now & io) != 0 && (now & kSame) == (start & kSame);
      },
      deadline);
  const MutexLock lock(waiters_mutex_);
  ReadWaiter** link = &first_waiter_;
  while (*link != &me) link = &(*link)->next;
  *link = me.next;
  status.Update(me.error);
  return status;
}

absl::Status Fetcher::AwaitUnpin(Attempts& attempts) {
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
