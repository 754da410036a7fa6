#include "bpool/bufferpool/internal/state/open_file.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/exceptions.h"
#include "bpool/base/reworded.h"

namespace bpool::internal {

void WriteHealth::RemoveFailedPage() {
  if (--failed_pages_ == 0) TakeError().IgnoreError();
}

void WriteHealth::KeepError(const absl::Status& error) {
  const MutexLock lock(mutex_);
  error_ = CatchOutOfMemory([&] {
    return Reworded(
        error, absl::StrCat("in the background writer: ", error.message()));
  });
  has_error_ = true;
}

absl::Status WriteHealth::TakeError() {
  if (!has_error_.load()) return absl::OkStatus();
  const MutexLock lock(mutex_);
  has_error_ = false;
  return std::exchange(error_, absl::OkStatus());
}

OpenFile::OpenFile(FileId file_id, std::unique_ptr<PageFile> page_file,
                   LogHook hook, const FrameTable& frames)
    : id(file_id),
      name(page_file->name()),
      is_temporary(PageFileParts::Of(*page_file).kind == FileKind::kTemporary),
      pages(std::move(page_file)),
      log_hook(std::move(hook)),
      resident(frames),
      unwritten(frames) {}

absl::Status OpenFile::CallLogHook(Lsn lsn) const {
  if (!log_hook || lsn == 0) return absl::OkStatus();
  return CatchExceptions("the log hook", [&] { return log_hook(lsn); });
}

bool PagesOfFile::Next() {
  const bool all = kind_ == Kind::kAll;
  return (all ? file_.resident : file_.unwritten).VisitNext(group_, [&] {
    count_ = 0;
    for (size_t i = FrameTable::kGroupSize; i-- > 0;) {
      const FrameId id = ToFrameId(group_ * FrameTable::kGroupSize + i);
      const auto look = frames_.Look(id);
      if (look && look->page.file() == file_.id &&
          (all || (look->state & kUnwritten) != 0)) {
        found_[count_++] = {look->page, id};
      }
    }
    return count_ > 0;
  });
}

}  // namespace bpool::internal
