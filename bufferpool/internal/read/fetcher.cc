#include "bpool/bufferpool/internal/read/fetcher.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"

namespace bpool::internal {
namespace {

Access AccessOf(const FetchRequest& request, FrameId id) {
  return {request.page, id, request.options.hint,
          request.mode == LatchMode::kExclusive};
}

// `file` is an OpenFile or a FileId.
template <typename File>
void CountReadWait(SharedState& pool, File& file, const FetchRequest& request,
                   uint64_t nanos) {
  pool.Count(file, Counter::kReadWaitNanos, nanos);
  if (request.options.hint == AccessHint::kLookup)
    pool.threads.Count(Counter::kLookupWaitNanos, nanos);
}

// Reading the clock would be a good part of a read from memory. So after one
// that was that quick, the next few are taken to be alike.
absl::Status TimedRead(SharedState& pool, OpenFile& file,
                       const FetchRequest& request,
                       std::span<std::byte> image) {
  constexpr uint64_t kQuickNanos = 3000;
  constexpr uint32_t kUntimed = 15;
  PerThread* const mine = pool.threads.Mine();
  const PageId page = request.page;
  if (mine != nullptr && mine->untimed_reads > 0 &&
      mine->quick_file == page.file()) {
    --mine->untimed_reads;
    return file.pages->Read(page.number(), image);
  }
  const Clock::time_point began = Clock::now();
  absl::Status status = file.pages->Read(page.number(), image);
  uint64_t waited = NanosSince(began);
  if (mine != nullptr && waited < kQuickNanos) {
    mine->untimed_reads = kUntimed;
    mine->quick_file = page.file();
    waited *= 1 + kUntimed;
  }
  CountReadWait(pool, file, request, waited);
  return status;
}

}  // namespace

absl::StatusOr<FrameId> Fetcher::Fetch(const FetchRequest& request) {
  Obstacles::Attempts attempts(request.page.file(), request.options.wait);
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
        const Clock::time_point began = Clock::now();
        const absl::Status read = io_waits_.Await({request.page, id});
        CountReadWait(pool_, file, request, NanosSince(began));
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
                                             Obstacles::Attempts& attempts) {
  async_reads_.FinishForgotten();
  Outcome outcome = {Outcome::Kind::kNoVictim};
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
      is_from_ring = outcome.kind != Outcome::Kind::kNoVictim;
    }
    if (!is_from_ring)
      outcome = pool_.admitter.Admit(admission,
                                     obstacles_.FilterFor(*file, attempts));
    if (outcome.done() && request.ring != nullptr) {
      const MutexLock lock(pool_.directory.replacer_mutex);
      request.ring->Add({request.page, outcome.frame}, /*is_read_ahead=*/false);
    }
    if (outcome.done()) return Load(request, *file, outcome.frame);
  }

  // Another thread may have brought the page in, even to the last frame.
  if (pool_.page_table.Find(request.page) != kNoFrame) return kNoFrame;
  BPOOL_RETURN_IF_ERROR(
      is_from_ring && outcome.kind == Outcome::Kind::kDirtyVictim
          ? obstacles_.CleanForRing(*request.ring, outcome, request.page.file())
          : obstacles_.Remove(outcome, attempts));
  return kNoFrame;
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
    io_waits_.FailRead(request.page, status);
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
  return TimedRead(pool_, file, request, image);
}

absl::Status Fetcher::LatchOrUnpin(const FetchRequest& request, FrameId id) {
  const absl::StatusOr<bool> was_clean =
      pool_.Latch(pool_.frames[id], request.mode, request.options.latch_wait);
  if (!was_clean.ok()) pool_.frames[id].Release<LatchMode::kNone>();
  if (was_clean.ok() && request.was_clean != nullptr)
    *request.was_clean = *was_clean;
  return was_clean.status();
}

}  // namespace bpool::internal
