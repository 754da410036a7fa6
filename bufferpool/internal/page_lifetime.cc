// Creating and deleting pages.

#include <algorithm>
#include <chrono>
#include <thread>

#include "absl/strings/str_cat.h"
#include "bpool/base/reworded.h"
#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/internal/pool_parts.h"
#include "bpool/storage/internal/file/file_space.h"

namespace bpool::internal {
namespace {

// Deletes the page, unless it is resident and in I/O. Returns its frame then.
absl::StatusOr<FrameId> TryDelete(SharedState& state, OpenFile& file,
                                  PageId page, Lsn lsn) {
  PageFileParts& parts = file.parts();
  BPOOL_RETURN_IF_ERROR(parts.CheckCanFree());
  parts.map->PrepareToChange(page.number());
  const MutexLock lock(state.directory.replacer_mutex);
  // Without this, a miss could load the page again before it is freed.
  const PageTable::Bucket bucket(state.page_table, page);
  BPOOL_RETURN_IF_ERROR(parts.CheckAllocated(page.number()));
  const FrameId id = bucket.Find();
  if (id != kNoFrame &&
      !state.directory.TryRemove(id, Removal::kDropped, kInUse)) {
    if ((state.frames[id].state.load() & kPins) == 0) return id;
    return absl::FailedPreconditionError(
        absl::StrCat("cannot delete page ", page.number(), " of ", file.name,
                     ": it is pinned", state.pins.Describe(page)));
  }
  parts.map->Free(page.number());
  file.unsynced.Add(lsn);
  return kNoFrame;
}

absl::Status CheckMayDoIo(const FetchOptions& options) {
  if (!options.only_if_resident) return absl::OkStatus();
  return absl::InvalidArgumentError(
      "only_if_resident is not for a call that creates a page");
}

// Allocates a reserved page, or else gives it up.
absl::StatusOr<FrameId> Create(PoolParts& pool, OpenFile& file,
                               PageNumber number, const FetchOptions& options,
                               FrameRing* ring) {
  // A blank page "reads" as zeros with no I/O, so this is an ordinary miss.
  absl::StatusOr<FrameId> frame = CatchOutOfMemory([&] {
    return pool.fetcher.Fetch({.page = {file.id, number},
                               .mode = LatchMode::kExclusive,
                               .options = options,
                               .ring = ring,
                               .counted = false,
                               .is_new = true});
  });
  if (!frame.ok()) file.parts().map->Unreserve(number);
  return frame;
}

}  // namespace

absl::StatusOr<FrameId> NewPage(PoolParts& pool, FileId file,
                                FetchOptions options, FrameRing* ring) {
  BPOOL_RETURN_IF_ERROR(CheckMayDoIo(options));
  BPOOL_ASSIGN_OR_RETURN(const FileUse use, pool.state.files.Use(file));
  BPOOL_ASSIGN_OR_RETURN(const PageNumber number, use->parts().ReservePage());
  return Create(pool, *use, number, options, ring);
}

absl::StatusOr<FrameId> FetchZeroed(PoolParts& pool, PageId page,
                                    const FetchOptions& options) {
  BPOOL_RETURN_IF_ERROR(CheckMayDoIo(options));
  const Deadline deadline = DeadlineAfter(options.wait + absl::Seconds(1));
  do {
    BPOOL_ASSIGN_OR_RETURN(const FileUse file,
                           pool.state.files.Use(page.file()));
    BPOOL_RETURN_IF_ERROR(GrowToInclude(file->parts(), page.number()));
    if (file->parts().map->TryReserve(page.number())) {
      return Create(pool, *file, page.number(), options, nullptr);
    }
    absl::StatusOr<FrameId> frame =
        pool.fetcher.Fetch({.page = page,
                            .mode = LatchMode::kExclusive,
                            .options = options,
                            .counted = false,
                            .skips_read = true});
    if (frame.ok()) {
      std::ranges::fill(pool.state.frames.image(*frame), std::byte{0});
      pool.state.frames.changes(*frame).of_raw_page = 0;
    }
    if (!absl::IsNotFound(frame.status())) return frame;
    // Another thread is creating the page, or has just deleted it.
    std::this_thread::sleep_for(std::chrono::microseconds(100));
  } while (Clock::now() < deadline);
  return absl::UnavailableError(absl::StrCat(
      "page ", page.number(), " is being created by another thread"));
}

absl::StatusOr<PageNumber> AllocatePages(PoolParts& pool, FileId id,
                                         PageNumber count) {
  if (count == 0) return absl::InvalidArgumentError("cannot allocate 0 pages");
  BPOOL_ASSIGN_OR_RETURN(const FileUse file, pool.state.files.Use(id));
  return count == 1 ? file->pages->Allocate()
                    : AllocateRun(file->parts(), count);
}

absl::Status DeleteLatchedPage(PoolParts& pool, ExclusiveGuard& guard) {
  if (guard.empty()) return absl::InvalidArgumentError("the guard is empty");
  const PageId page = guard.id();
  // A clean page's number is that of a change that is long past.
  const FrameId frame = pool.state.page_table.Find(page);
  if (frame == kNoFrame)
    return absl::InvalidArgumentError("the guard is another pool's");
  const Lsn lsn =
      pool.state.frames.changes(frame).since_copy != 0 ? guard.lsn() : 0;
  BPOOL_ASSIGN_OR_RETURN(const FileUse file, pool.state.files.Use(page.file()));
  // From here until the deletion, a flush could make the record look durable.
  const UnsyncedChanges::Hold hold(file->unsynced, lsn);
  guard.Release();
  return DeletePage(pool, page, lsn);
}

absl::Status DeletePage(PoolParts& pool, PageId page, Lsn lsn) {
  BPOOL_ASSIGN_OR_RETURN(const FileUse file, pool.state.files.Use(page.file()));
  // The allocation map can reach the disk at any time from here on.
  BPOOL_RETURN_IF_ERROR(file->CallLogHook(lsn));
  BPOOL_RETURN_IF_ERROR(file->parts().CheckAllocated(page.number()));
  while (true) {
    BPOOL_ASSIGN_OR_RETURN(const FrameId in_io,
                           TryDelete(pool.state, *file, page, lsn));
    if (in_io == kNoFrame) return absl::OkStatus();
    pool.io_waits.Await({page, in_io}).IgnoreError();
  }
}

}  // namespace bpool::internal
