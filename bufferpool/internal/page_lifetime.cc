// Creating and deleting pages.

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/internal/pool.h"

namespace bpool::internal {
namespace {

absl::Status FreePage(OpenFile& file, PageNumber page, Lsn lsn) {
  BPOOL_RETURN_IF_ERROR(file.pages->Free(page));
  file.unsynced.NoteDeletion(lsn);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Fetcher::Fetched> NewPage(Pool& pool, FileId file,
                                         FetchOptions options,
                                         FrameRing* ring) {
  BPOOL_ASSIGN_OR_RETURN(const FileUse use, FileUse::Begin(pool.state, file));
  BPOOL_ASSIGN_OR_RETURN(const PageNumber number, use->pages->Allocate());
  // A blank page "reads" as zeros with no I/O, so this is an ordinary fetch.
  absl::StatusOr<Fetcher::Fetched> fetched =
      pool.fetcher.Fetch({.page = {file, number},
                          .mode = LatchMode::kExclusive,
                          .options = options,
                          .ring = ring,
                          .counted = false});
  if (!fetched.ok()) {
    const PoolLock lock(pool.state.mutex);
    // It stays allocated only if another thread has already found it.
    if (pool.state.frames().Find({file, number}) == kNoFrame) {
      use->pages->Free(number).IgnoreError();
    }
  }
  return fetched;
}

absl::Status DeletePage(Pool& pool, PageId page, Lsn lsn) {
  PoolState& state = pool.state;
  // The allocation map can reach the disk at any time from here on.
  if (lsn != 0) {
    BPOOL_ASSIGN_OR_RETURN(const FileUse use,
                           FileUse::Begin(state, page.file()));
    if (use->log_hook) BPOOL_RETURN_IF_ERROR(use->log_hook(lsn));
  }
  PoolLock lock(state.mutex);
  while (true) {
    BPOOL_ASSIGN_OR_RETURN(OpenFile* const file,
                           state.files.FindAllocated(page));
    BPOOL_RETURN_IF_ERROR(file->parts().CheckWritable());
    const FrameId id = state.frames().Find(page);
    if (id == kNoFrame) return FreePage(*file, page.number(), lsn);

    const FrameState seen = state.frames()[id].state.load();
    if ((seen & kPins) != 0) {
      return absl::FailedPreconditionError(absl::StrCat(
          "cannot delete page ", page.number(), " of ", file->pages->name(),
          ": it is pinned", state.hit_path.pins.Describe(page)));
    }
    if (state.directory.TryRemove(id, Removal::kDropped, /*keep=*/0)) {
      // The page's last changes matter until its deletion is durable.
      file->unsynced.BeginWrite(page.number(), state.frames().first_change(id));
      absl::Status status = FreePage(*file, page.number(), lsn);
      file->unsynced.EndWrite(page.number());
      return status;
    }
    pool.fetcher.AwaitIo(id, lock).IgnoreError();
  }
}

}  // namespace bpool::internal
