#include "bpool/bufferpool/internal/read/fetcher.h"

#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/base/unshared_status.h"

namespace bpool::internal {
namespace {

// At most this part of a full pool is being prefetched at once.
constexpr size_t kPoolPerPrefetch = 4;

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

}  // namespace

absl::StatusOr<Fetcher::Fetched> Fetcher::Fetch(const FetchRequest& request) {
  BPOOL_ASSIGN_OR_RETURN(const Fetched fetched, Pin(request));
  if (fetched.frame == kNoFrame) return fetched;
  pool_.Trace(AccessOf(request, fetched.frame));
  if (request.mode == LatchMode::kNone) return fetched;
  Frame& frame = pool_.frames()[fetched.frame];
  absl::Status status = request.mode == LatchMode::kShared
                            ? frame.LatchShared()
                            : frame.LatchExclusive();
  if (status.ok()) return fetched;
  frame.Release<LatchMode::kNone>();
  return status;
}

absl::StatusOr<Fetcher::Fetched> Fetcher::Pin(const FetchRequest& request) {
  FrameTable& frames = pool_.frames();
  // A hit that only has to wait for its latch needs no lock.
  if (const FrameId id = frames.Find(request.page);
      id != kNoFrame && frames[id].TryPin(request.page)) {
    if (request.counted)
      pool_.RecordHit(AccessOf(request, id), request.report_hit);
    return Fetched{id};
  }

  std::optional<Deadline> deadline;
  PoolLock lock(pool_.mutex);
  async_reads_.FinishForgotten(lock);
  while (true) {
    if (const FrameId id = frames.Find(request.page); id != kNoFrame) {
      if ((frames[id].state.load() & kLoading) == 0) {
        return PinResident(request, id);
      }
      BPOOL_RETURN_IF_ERROR(AwaitIo(id, lock));
      continue;
    }
    if (request.only_if_resident) return Fetched{};
    BPOOL_ASSIGN_OR_RETURN(OpenFile* const file,
                           pool_.files.FindAllocated(request.page));
    if (background_writer_.has_error()) {
      return AboutAnotherPage(background_writer_.TakeError());
    }

    Room room = {Room::Kind::kAllPinned};
    if (request.ring != nullptr) room = request.ring->MakeRoom(request.page);
    if (room.kind == Room::Kind::kDirtyVictim) {
      BPOOL_RETURN_IF_ERROR(CleanFor(*request.ring, room.frame, lock));
      continue;
    }
    if (room.kind != Room::Kind::kFree) {
      room = pool_.directory.MakeRoom(request.page);
    }
    if (room.kind == Room::Kind::kFree) return Load(request, *file, lock);
    if (!deadline) deadline = DeadlineAfter(request.options.wait);
    BPOOL_RETURN_IF_ERROR(ClearTheWay(room, *deadline, lock));
  }
}

absl::StatusOr<Fetcher::Fetched> Fetcher::PinResident(
    const FetchRequest& request, FrameId id) {
  // Under the lock, nothing else can stand in the way.
  if (!pool_.frames()[id].TryPin(request.page)) {
    return absl::ResourceExhaustedError(
        absl::StrCat("page ", request.page.number(), " already has ",
                     kTooManyPins / kOnePin, " pins, which is the limit"));
  }
  if (request.counted) {
    pool_.directory.hit_feed().Record(AccessOf(request, id),
                                      request.report_hit);
  }
  return Fetched{id};
}

absl::StatusOr<Fetcher::Fetched> Fetcher::Load(const FetchRequest& request,
                                               OpenFile& file, PoolLock& lock) {
  const PageNumber number = request.page.number();
  const FrameId id = pool_.directory.Admit(
      AccessOf(request, kNoFrame),
      kOnePin | file.frame_flags() | (request.ring != nullptr ? kInRing : 0));
  if (request.counted) ++pool_.misses;
  if (file.parts().map->State(number) == PageState::kWritten) {
    ++pool_.reads;
    if (request.options.hint == AccessHint::kLookup) CountLookupRead();
  }
  background_writer_.NoteEvictions();
  lock.unlock();

  absl::Status status = file.pages->Read(number, pool_.frames().image(id));
  if (status.ok()) {
    pool_.frames()[id].EndLoading();
    return Fetched{id, /*loaded=*/true};
  }
  lock.lock();
  for (Waiter* waiter : waiters_) {
    if (waiter->page == request.page) waiter->error = Unshared(status);
  }
  pool_.directory.Abandon(id);
  return status;
}

void Fetcher::CountLookupRead() {
  HitLog* const log = pool_.hit_path.logs.Mine();
  if (log == nullptr)
    return;  // Its own scans would take it for another thread.
  lookup_reads_.store(lookup_reads_.load() + 1, std::memory_order_relaxed);
  ++log->lookup_reads;
}

uint64_t Fetcher::ReadsByOtherThreads() const {
  const HitLog* log = pool_.hit_path.logs.Mine();
  return lookup_reads_.load() - (log != nullptr ? log->lookup_reads : 0);
}

void Fetcher::Prefetch(std::span<const PageId> pages) {
  Directory& directory = pool_.directory;
  PoolLock lock(pool_.mutex);
  const size_t limit = directory.capacity() / kPoolPerPrefetch;
  // Reads that have arrived make way for new ones, asked for or not.
  while (async_reads_.pages_loading() + pages.size() > limit &&
         async_reads_.FinishOldestIfDone(lock)) {
  }

  AsyncReads::Batch batch;
  for (const PageId page : pages) {
    if (pool_.frames().Find(page) != kNoFrame) continue;
    const absl::StatusOr<OpenFile*> file = pool_.files.Find(page.file());
    if (!file.ok() || !AsyncReads::CanRead(**file, page.number())) continue;
    if (!directory.has_free_frame() && async_reads_.pages_loading() >= limit) {
      break;
    }
    if (!MakeRoomToPrefetch(page)) break;
    async_reads_.Admit(batch, **file, {.page = page}, kPrefetched);
  }
  background_writer_.NoteEvictions();
  async_reads_.Start(std::move(batch), lock);
}

bool Fetcher::MakeRoomToPrefetch(PageId page) {
  Directory& directory = pool_.directory;
  const Room room = directory.TryMakeRoom(page, {});
  if (room.kind != Room::Kind::kDirtyVictim)
    return room.kind == Room::Kind::kFree;
  background_writer_.NoteDirtyVictim();
  if (directory.evictions() < all_dirty_until_) return false;
  if (directory.TryMakeRoom(page, {.spared = kDirty}).kind == Room::Kind::kFree)
    return true;
  // That search went through the whole pool, so it must not be repeated soon.
  all_dirty_until_ = directory.evictions() + directory.capacity() / 16;
  return false;
}

absl::Status Fetcher::ClearTheWay(Room room, Deadline deadline,
                                  PoolLock& lock) {
  switch (room.kind) {
    case Room::Kind::kFree:
      break;
    case Room::Kind::kDirtyVictim:
      ++pool_.write_stalls;
      background_writer_.NoteDirtyVictim();
      return Write({{pool_.frames()[room.frame].page.load(), room.frame}},
                   lock);
    case Room::Kind::kBusy:
      AwaitIo(room.frame, lock).IgnoreError();  // About somebody else's page.
      break;
    case Room::Kind::kAllPinned:
      return AwaitUnpin(deadline, lock);
    case Room::Kind::kBadVictim:
      return absl::InternalError(
          "the replacer keeps choosing a frame that is pinned or not in use");
  }
  return absl::OkStatus();
}

absl::Status Fetcher::CleanFor(const FrameRing& ring, FrameId victim,
                               PoolLock& lock) {
  const Frame& frame = pool_.frames()[victim];
  const bool is_own = (frame.state.load() & kInRing) != 0;
  // A ring that grows will want the victims after this one too.
  std::vector<Placement> pages =
      is_own ? ring.done() : background_writer_.FindDirtyVictims();
  pages.push_back({frame.page.load(), victim});
  return Write(std::move(pages), lock);
}

absl::Status Fetcher::AwaitIo(FrameId id, PoolLock& lock) {
  Frame& frame = pool_.frames()[id];
  Waiter waiter = {frame.page.load()};
  const FrameState start = frame.state.load();
  if ((start & kLoading) != 0 && async_reads_.Finish(waiter.page, lock)) {
    return absl::OkStatus();
  }
  const FrameState io = start & (kLoading | kWriting);
  waiters_.push_back(&waiter);
  lock.unlock();
  absl::Status status = frame.WaitWhile([&](FrameState now) {
    // Once pinned, the frame is no use to the caller. Worse, its next write may
    // wait for a latch whose holder waits for the caller.
    if (io == kWriting && (now & kPins) != 0) return false;
    return (now & io) != 0 && (now & kGeneration) == (start & kGeneration);
  });
  lock.lock();
  std::erase(waiters_, &waiter);
  status.Update(waiter.error);
  return status;
}

absl::Status Fetcher::Write(std::vector<Placement> pages, PoolLock& lock) {
  lock.unlock();
  const absl::Status status = write_back_.WriteAvailable(pages);
  lock.lock();
  return AboutAnotherPage(status);
}

absl::Status Fetcher::AwaitUnpin(Deadline deadline, PoolLock& lock) {
  if (Clock::now() >= deadline) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "all ", pool_.directory.resident(), " frames in use are pinned"));
  }
  const uint64_t releases = FrameReleases().count();
  if (pool_.directory.BeginWatch()) {
    lock.unlock();
    FrameReleases().WaitForChange(releases, deadline);
    lock.lock();
  }
  pool_.directory.EndWatch();
  return absl::OkStatus();
}

}  // namespace bpool::internal
