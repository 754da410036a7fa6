// Closing files and the pool.

#include <cstdio>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/base/unshared_status.h"
#include "bpool/bufferpool/internal/pool.h"

namespace bpool::internal {
namespace {

constexpr size_t kPinnedPagesToName = 8;

// Removes the file's pages that are idle and have no `keep` flag, and returns
// whether that was all of them.
bool DropPages(Pool& pool, FileId id, FrameState keep) {
  PoolState& state = pool.state;
  bool dropped_all = true;
  const std::vector<Placement> pages =
      state.Select([&](PageId page, FrameState) { return page.file() == id; });
  // Backwards, so that the frames are handed out again in order of address.
  for (size_t i = pages.size(); i-- > 0;) {
    const auto [page, frame] = pages[i];
    PoolLock lock(state.mutex);
    if (!state.frames()[frame].Holds(page)) continue;
    if (state.directory.TryRemove(frame, Removal::kDropped, keep)) {
      std::atomic<Lsn>& first_change = state.frames().first_change(frame);
      if (first_change.load() != 0) first_change = 0;
    } else {
      dropped_all = false;
      pool.fetcher.AwaitIo(frame, lock).IgnoreError();
    }
  }
  return dropped_all;
}

// Leaves no page of a closing file in the pool. Hits can still pin and change
// its pages meanwhile, hence the loop.
absl::Status FlushAndDrop(Pool& pool, FileId id, OpenFile& file) {
  while (true) {
    BPOOL_RETURN_IF_ERROR(CheckNoPins(pool, id));
    absl::Status flushed = pool.write_back.Flush(id, file);
    // After a failed sync the dirty pages can never be written.
    const bool hopeless = !file.parts().committer.refusal().ok();
    if (!flushed.ok() && !hopeless) return flushed;
    if (hopeless) {
      const PoolLock lock(pool.state.mutex);
      file.lost_changes = true;
    }
    if (DropPages(pool, id, hopeless ? 0 : kDirty)) break;
  }
  // Evictions may have written pages since the flush.
  const absl::Status synced = WriteBack::Sync(file);
  return file.parts().committer.refusal().ok() ? synced : absl::OkStatus();
}

void Complain(const absl::Status& status) {
  if (status.ok()) return;
  std::fprintf(stderr, "bpool: while destroying a pool: %s\n",
               std::string(status.message()).c_str());
}

}  // namespace

absl::Status CheckNoPins(Pool& pool, std::optional<FileId> file) {
  PoolState& state = pool.state;
  const std::vector<Placement> pinned =
      state.Select([&](PageId page, FrameState frame_state) {
        return (frame_state & kPins) != 0 &&
               page.file() == file.value_or(page.file());
      });
  std::string pages;
  size_t count = 0;
  const PoolLock lock(state.mutex);
  for (const auto [page, frame] : pinned) {
    if (!state.frames()[frame].Holds(page) || ++count > kPinnedPagesToName) {
      continue;
    }
    absl::StrAppend(&pages, count == 1 ? "" : "; ", "page ", page.number(),
                    " of ", state.files.Get(page.file()).pages->name(),
                    state.hit_path.pins.Describe(page));
  }
  if (count == 0) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat(
      "cannot close while ", count, count == 1 ? " page is" : " pages are",
      " pinned: ", pages, count > kPinnedPagesToName ? "; ..." : "",
      state.hit_path.track_pins ? "" : " (track_pins would say where)"));
}

absl::Status CloseFile(Pool& pool, FileId id) {
  PoolState& state = pool.state;
  BPOOL_RETURN_IF_ERROR(CheckNoPins(pool, id));
  PoolLock lock(state.mutex);
  BPOOL_ASSIGN_OR_RETURN(OpenFile* const file, state.files.FindToClose(id));
  state.directory.hit_feed().DrainAll();
  file->closing = true;
  FrameReleases().Signal();  // A user of the file may be waiting for a frame.
  state.file_released.wait(lock, [&] { return file->users == 0; });
  lock.unlock();

  absl::Status status = FlushAndDrop(pool, id, *file);
  const bool closed = status.ok();
  if (closed) {
    status = file->parts().committer.refusal();
    file->pages.reset();  // Nothing leads to it any more.
  }
  lock.lock();
  state.file_released.notify_all();
  if (closed) {
    file->closed_with = Unshared(status);
    state.files.Remove(id);
    pool.background_writer.ForgetErrorIfHealed();
  } else {
    file->closing = false;
  }
  return status;
}

void ShutDown(std::unique_ptr<Pool> owned) {
  Pool& pool = *owned;
  PoolState& state = pool.state;
  pool.background_writer.Stop();
  for (const auto& [id, file] : state.files.All())
    Complain(CloseFile(pool, id));

  // What is left has pinned pages or a failing disk. A page that is latched
  // exclusively may be half changed, and is the only kind not worth a try.
  std::vector<Placement> left =
      state.Select([](PageId, FrameState) { return true; });
  pool.write_back.WriteAvailable(left).IgnoreError();
  bool pinned = false;
  PoolLock lock(state.mutex);
  for (const auto [page, frame] : left) {
    pool.async_reads.Finish(page, lock);
    pinned = pinned || (state.frames()[frame].state.load() & kPins) != 0;
  }
  auto files = state.files.All();
  for (const auto& [id, file] : files) state.files.Remove(id);
  lock.unlock();
  files.clear();  // Each tries one more sync.
  if (pinned) KeepForEver(owned.release());
}

}  // namespace bpool::internal
