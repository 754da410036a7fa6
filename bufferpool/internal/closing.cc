// Closing files and the pool.

#include <array>
#include <chrono>
#include <cstdio>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/internal/pool_parts.h"

namespace bpool::internal {
namespace {

using Entry = FileTable::Entry;

constexpr size_t kPinnedPagesToName = 8;

PagesOfFile ResidentPages(PoolParts& pool, OpenFile& file) {
  return {pool.state.frames, file, PagesOfFile::Kind::kAll};
}

template <typename Files>
absl::Status CheckNoPinsIn(PoolParts& pool, const Files& files,
                           PageNumber first, const char* action) {
  // The message names the pages in the order of their frames, and the walk goes
  // the other way.
  std::vector<std::string> named;
  size_t count = 0;
  for (size_t i = files.size(); i-- > 0;) {
    OpenFile& file = *files[i];
    for (PagesOfFile walk = ResidentPages(pool, file); walk.Next();) {
      for (const auto [page, frame] : walk.pages()) {
        const auto look = pool.state.frames.Look(frame);
        if (!look || look->page != page || (look->state & kPins) == 0 ||
            page.number() < first || ++count > kPinnedPagesToName)
          continue;
        named.push_back(absl::StrCat("page ", page.number(), " of ", file.name,
                                     pool.state.pins.Describe(page)));
      }
    }
  }
  if (count == 0) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat(
      "cannot ", action, " while ", count,
      count == 1 ? " page is" : " pages are",
      " pinned: ", absl::StrJoin(named.rbegin(), named.rend(), "; "),
      count > kPinnedPagesToName ? "; ..." : "",
      pool.state.track_pins ? "" : " (track_pins would say where)"));
}

// Removes the file's pages that have none of `obstacles`, and returns whether
// that was all of them. The walk goes backwards, so the frames are handed out
// again in order of address.
bool DropPages(PoolParts& pool, OpenFile& file, FrameState obstacles) {
  Directory& directory = pool.state.directory;
  bool dropped_all = true;
  for (PagesOfFile walk = ResidentPages(pool, file); walk.Next();) {
    directory.replacer_mutex.LetWaitersGoFirst();
    const MutexLock lock(directory.replacer_mutex);
    for (const Placement& page : walk.pages()) {
      const auto look = pool.state.frames.Look(page.frame);
      if (!look || look->page != page.page ||
          directory.TryRemove(page.frame, Removal::kDropped, obstacles))
        continue;
      dropped_all = false;
      const MutexUnlock unlock(directory.replacer_mutex);
      pool.io_waits.Await(page).IgnoreError();
    }
  }
  // A removal that the walk did not see may still be using the file.
  const MutexLock pass_through(directory.replacer_mutex);
  return dropped_all;
}

// Leaves no page of a closing file in the pool. Hits can still pin and change
// its pages meanwhile, hence the loop.
absl::Status FlushAndDrop(PoolParts& pool, const std::shared_ptr<Entry>& file) {
  const Committer& committer = file->parts().committer;
  while (true) {
    BPOOL_RETURN_IF_ERROR(CheckNoPins(pool, *file, "close"));
    absl::Status flushed = pool.write_back.Flush(*file);
    // After a failed sync the dirty pages can never be written.
    const bool hopeless = !committer.refusal().ok();
    if (!flushed.ok() && !hopeless) return flushed;
    if (hopeless) pool.state.files.NoteLostChanges(*file);
    if (DropPages(pool, *file, kInUse | (hopeless ? 0 : kDirty))) break;
  }
  // Evictions may have written pages since the flush.
  const absl::Status synced = pool.write_back.Sync(*file);
  return committer.refusal().ok() ? synced : absl::OkStatus();
}

void Complain(const absl::Status& status) {
  if (status.ok()) return;
  std::fprintf(stderr, "bpool: while destroying a pool: %.*s\n",
               static_cast<int>(status.message().size()),
               status.message().data());
}

// For a file with pinned pages or a failing disk, when the pool is destroyed. A
// page that is latched exclusively may be half changed, and is the only kind
// that is not worth a try. Returns whether a page is pinned.
bool CloseByForce(PoolParts& pool, Entry& file) {
  pool.write_back.FlushUnlessLatched(file);
  pool.run_reads.End(file);
  bool pinned = false;
  for (PagesOfFile walk = ResidentPages(pool, file); walk.Next();) {
    for (const auto [page, frame] : walk.pages()) {
      pool.async_reads.Finish(page);
      pinned = pinned || (pool.state.frames[frame].state.load() & kPins) != 0;
    }
  }
  // This tries one more sync.
  pool.state.files.FinishClosing(file, absl::OkStatus());
  return pinned;
}

}  // namespace

absl::Status CheckNoPins(PoolParts& pool, OpenFile& file, const char* action,
                         PageNumber first) {
  return CheckNoPinsIn(pool, std::array{&file}, first, action);
}

absl::Status ShutOutUsers(PoolParts& pool, Entry& file) {
  FileTable& files = pool.state.files;
  BPOOL_RETURN_IF_ERROR(files.BeginClosing(file));
  pool.state.census.WakeWaiters();  // A user may be waiting for a frame.
  while (!files.AwaitUsers(file, Clock::now() + std::chrono::seconds(1))) {
    // A user may be waiting for a latch that the caller itself holds.
    absl::Status pins = CatchOutOfMemory([&] {
      return CheckNoPins(pool, file, "wait for the file's other calls");
    });
    if (pins.ok()) continue;
    files.GiveUpClosing(file);
    return pins;
  }
  pool.run_reads.End(file);
  const MutexLock lock(pool.state.directory.replacer_mutex);
  pool.state.directory.Gather();
  return absl::OkStatus();
}

absl::Status CloseFile(PoolParts& pool, FileId id) {
  FileTable& files = pool.state.files;
  BPOOL_ASSIGN_OR_RETURN(const std::shared_ptr<Entry> file, files.Share(id));
  BPOOL_RETURN_IF_ERROR(CheckNoPins(pool, *file, "close"));
  if (file->is_temporary) return DiscardFile(pool, id);
  BPOOL_RETURN_IF_ERROR(ShutOutUsers(pool, *file));
  absl::Status status =
      CatchOutOfMemory([&] { return FlushAndDrop(pool, file); });
  if (!status.ok()) {
    files.GiveUpClosing(*file);
    return status;
  }
  status = file->parts().committer.refusal();
  files.FinishClosing(*file, status);
  return status;
}

absl::Status CloseAll(PoolParts& pool) {
  const auto files = pool.state.files.ShareAll();
  BPOOL_RETURN_IF_ERROR(CheckNoPinsIn(pool, files, 0, "close"));
  absl::Status first_error;
  for (const std::shared_ptr<Entry>& file : files) {
    first_error.Update(
        UnlessClosed(pool, *file, [&] { return CloseFile(pool, file->id); }));
  }
  return first_error;
}

absl::Status UnlessClosed(PoolParts& pool, const Entry& file,
                          absl::FunctionRef<absl::Status()> call) {
  FileTable& files = pool.state.files;
  while (true) {
    if (auto outcome = files.AwaitClosing(file)) return *outcome;
    absl::Status status = CatchOutOfMemory(call);
    bool met_a_closing = false;
    TryAllocating([&] {
      met_a_closing =
          !status.ok() &&
          (status == FileTable::BeingClosed(file.id) ||
           (status == FileTable::NotOpen(file.id) && files.AwaitClosing(file)));
    });
    if (!met_a_closing) return status;
  }
}

void ShutDown(std::unique_ptr<PoolParts> owned) {
  PoolParts& pool = *owned;
  pool.background_writer.Stop();
  bool pinned = false;
  while (const std::shared_ptr<Entry> file = pool.state.files.ShareFirst()) {
    Complain(CatchOutOfMemory([&] { return CloseFile(pool, file->id); }));
    if (file->pages != nullptr && CloseByForce(pool, *file)) pinned = true;
  }
  if (pinned) KeepForEver(owned.release());
}

}  // namespace bpool::internal
