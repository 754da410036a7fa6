// Dropping pages without writing them: all of a file's, or those at its end.

#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "bpool/base/emergency_memory.h"
#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/internal/pool_parts.h"
#include "bpool/storage/internal/file/file_space.h"

namespace bpool::internal {
namespace {

// Pages that are about to be dropped, all of them or none. They look as if they
// were being read and written, so nobody pins, writes or evicts them.
class DoomedPages {
 public:
  explicit DoomedPages(PoolParts& pool) : pool_(pool) {}
  DoomedPages(const DoomedPages&) = delete;
  DoomedPages& operator=(const DoomedPages&) = delete;
  ~DoomedPages() {
    for (const FrameId id : frames_)
      pool_.state.frames[id].ChangeFlags(kFrozen);
  }

  // Takes the pages from `first` on, of a file that has no users.
  absl::Status Gather(OpenFile& file, PageNumber first) {
    for (PagesOfFile walk(pool_.state.frames, file, PagesOfFile::Kind::kAll);
         walk.Next();) {
      for (const Placement& page : walk.pages()) {
        if (page.page.number() < first || Freeze(page)) continue;
        return absl::FailedPreconditionError(absl::StrCat(
            "cannot drop page ", page.page.number(), " of ", file.name,
            ": it is pinned", pool_.state.pins.Describe(page.page)));
      }
    }
    return absl::OkStatus();
  }

  void Drop() {
    Directory& directory = pool_.state.directory;
    do {
      directory.replacer_mutex.LetWaitersGoFirst();
      const MutexLock lock(directory.replacer_mutex);
      for (size_t i = 0; i < FrameTable::kGroupSize && !frames_.empty(); ++i) {
        directory.TryRemove(frames_.back(), Removal::kDropped, /*obstacles=*/0);
        frames_.pop_back();
      }
    } while (!frames_.empty());
  }

 private:
  static constexpr FrameState kFrozen = kLoading | kWriting;

  // False if the page is pinned.
  bool Freeze(Placement page) {
    Frame& frame = pool_.state.frames[page.frame];
    if (frames_.size() == frames_.capacity()) {
      frames_.reserve(2 * frames_.size() + FrameTable::kGroupSize);
    }
    while (true) {
      // The lock keeps the frame from changing hands.
      SpinningMutex& mutex = pool_.state.directory.replacer_mutex;
      const MutexLock lock(mutex);
      FrameState state = frame.state.load();
      if ((state & kResident) == 0 || !frame.Holds(page.page)) return true;
      if ((state & kPins) != 0) return false;
      if ((state & kInUse) != 0) {
        const MutexUnlock unlock(mutex);
        pool_.io_waits.Await(page).IgnoreError();
      } else if (frame.state.compare_exchange_strong(state, state | kFrozen)) {
        frames_.push_back(page.frame);
        return true;
      }
    }
  }

  PoolParts& pool_;
  EmergencyVector<FrameId> frames_;
};

}  // namespace

absl::Status DiscardFile(PoolParts& pool, FileId id) {
  FileTable& files = pool.state.files;
  BPOOL_ASSIGN_OR_RETURN(const auto file, files.Share(id));
  BPOOL_RETURN_IF_ERROR(CheckNoPins(pool, *file, "discard"));
  BPOOL_RETURN_IF_ERROR(ShutOutUsers(pool, *file));
  absl::Cleanup give_up = [&] { files.GiveUpClosing(*file); };
  DoomedPages pages(pool);
  BPOOL_RETURN_IF_ERROR(pages.Gather(*file, 0));
  pages.Drop();
  std::move(give_up).Cancel();
  file->parts().is_discarded = true;
  files.FinishClosing(*file, absl::OkStatus());
  return absl::OkStatus();
}

absl::Status TruncateFile(PoolParts& pool, FileId id, PageNumber page_count,
                          Lsn lsn) {
  FileTable& files = pool.state.files;
  BPOOL_ASSIGN_OR_RETURN(const auto file, files.Share(id));
  BPOOL_RETURN_IF_ERROR(files.Use(id).status());
  BPOOL_RETURN_IF_ERROR(CheckNoPins(pool, *file, "truncate", page_count));
  BPOOL_RETURN_IF_ERROR(ShutOutUsers(pool, *file));
  const absl::Cleanup let_users_in = [&] { files.GiveUpClosing(*file); };
  BPOOL_RETURN_IF_ERROR(file->parts().CheckWritable());
  if (page_count > file->pages->page_count()) {
    return absl::OutOfRangeError(
        absl::StrCat("cannot truncate ", file->name, " to ", page_count,
                     " pages: it has ", file->pages->page_count()));
  }
  BPOOL_RETURN_IF_ERROR(file->CallLogHook(lsn));
  DoomedPages pages(pool);
  BPOOL_RETURN_IF_ERROR(pages.Gather(*file, page_count));
  BPOOL_RETURN_IF_ERROR(Truncate(file->parts(), page_count, [&] {
    file->unsynced.Add(lsn);
    pages.Drop();
  }));
  return pool.write_back.Sync(*file);
}

}  // namespace bpool::internal
