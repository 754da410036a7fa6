#include "bpool/bufferpool/internal/state/file_table.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"

namespace bpool::internal {

absl::StatusOr<FileId> FileTable::Add(std::unique_ptr<PageFile> pages,
                                      LogHook log_hook) {
  const FileId id{last_id_ + 1};
  if (id == PageId().file()) {
    return absl::ResourceExhaustedError("this pool has run out of file ids");
  }
  ++last_id_;
  auto file = std::make_shared<OpenFile>();
  file->pages = std::move(pages);
  file->log_hook = std::move(log_hook);
  files_.emplace(id, std::move(file));
  return id;
}

absl::Status FileTable::NotOpen(FileId id) {
  return absl::NotFoundError(absl::StrCat("file ", static_cast<uint32_t>(id),
                                          " is not open in this pool"));
}

absl::Status FileTable::BeingClosed(FileId id) {
  return absl::UnavailableError(
      absl::StrCat("file ", static_cast<uint32_t>(id), " is being closed"));
}

absl::StatusOr<OpenFile*> FileTable::FindToClose(FileId id) const {
  const auto found = files_.find(id);
  if (found == files_.end()) return NotOpen(id);
  if (found->second->closing) return BeingClosed(id);
  return found->second.get();
}

absl::StatusOr<OpenFile*> FileTable::Find(FileId id) const {
  absl::StatusOr<OpenFile*> file = FindToClose(id);
  if (!file.ok() || !(*file)->lost_changes) return file;
  return absl::FailedPreconditionError(
      absl::StrCat((*file)->pages->name(),
                   " has lost changes to a failed sync, and must be closed"));
}

absl::StatusOr<OpenFile*> FileTable::FindAllocated(PageId page) const {
  BPOOL_ASSIGN_OR_RETURN(OpenFile* const file, Find(page.file()));
  BPOOL_RETURN_IF_ERROR(file->parts().CheckAllocated(page.number()));
  return file;
}

}  // namespace bpool::internal
