#include "bpool/bufferpool/internal/file_table.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/storage/internal/status_macros.h"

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

absl::StatusOr<OpenFile*> FileTable::Find(FileId id) const {
  const auto found = files_.find(id);
  if (found != files_.end() && !found->second->closing) {
    return found->second.get();
  }
  return absl::NotFoundError(absl::StrCat("file ", static_cast<uint32_t>(id),
                                          " is not open in this pool"));
}

absl::StatusOr<OpenFile*> FileTable::FindAllocated(PageId page) const {
  BPOOL_ASSIGN_OR_RETURN(OpenFile* const file, Find(page.file()));
  BPOOL_RETURN_IF_ERROR(file->parts().CheckAllocated(page.number()));
  return file;
}

}  // namespace bpool::internal
