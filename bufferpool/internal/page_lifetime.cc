// Creating and deleting pages.

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/internal/pool_parts.h"

namespace bpool::internal {
namespace {

// Deletes the page, unless it is resident and in I/O. Returns its frame then.
absl::StatusOr<FrameId> TryDelete(SharedState& state, OpenFile& file,
                                  PageId page, Lsn lsn) {
  PageFileParts& parts = file.parts();
  BPOOL_RETURN_IF_ERROR(parts.CheckWritable());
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

}  // namespace

absl::StatusOr<FrameId> NewPage(PoolParts& pool, FileId file,
                                FetchOptions options, FrameRing* ring) {
  BPOOL_ASSIGN_OR_RETURN(const FileUse use, pool.state.files.Use(file));
  BPOOL_ASSIGN_OR_RETURN(const PageNumber number, use->parts().ReservePage());
  // A blank page "reads" as zeros with no I/O, so this is an ordinary miss.
  const absl::StatusOr<FrameId> fetched = CatchOutOfMemory([&] {
    return pool.fetcher.Fetch({.page = {file, number},
                               .mode = LatchMode::kExclusive,
                               .options = options,
                               .ring = ring,
                               .counted = false,
                               .is_new = true});
  });
  if (fetched.ok()) return *fetched;
  use->parts().map->Unreserve(number);
  return fetched.status();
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
    pool.fetcher.AwaitIo({page, in_io}).IgnoreError();
  }
}

}  // namespace bpool::internal
