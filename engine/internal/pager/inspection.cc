#include "bpool/engine/internal/pager/inspection.h"

#include <vector>

#include "bpool/base/status_macros.h"
#include "bpool/engine/internal/log/log_check.h"
#include "bpool/engine/internal/pager/store_disk.h"
#include "bpool/storage/page_file.h"

namespace bpool::internal {

absl::StatusOr<StoredState> ReadStoredState(
    const std::shared_ptr<DiskManager>& pages) {
  const auto opened = PageFile::Open(pages, {.mode = OpenMode::kReadOnly});
  if (absl::IsInvalidArgument(opened.status())) {
    // Whether so short a file may be created again is the page file's to say.
    BPOOL_ASSIGN_OR_RETURN(const uint64_t size, StoreDisk(pages).Size());
    if (size <= kStorePageSize) return StoredState();
  }
  BPOOL_RETURN_IF_ERROR(opened.status());
  PageFile& file = **opened;
  std::vector<std::byte> image(file.page_size());
  if (file.IsAllocated(kHeaderPage)) {
    BPOOL_RETURN_IF_ERROR(file.Read(kHeaderPage, image));
  }
  if (file.page_count() <= 1 &&
      IsAllZero(Bytes(image).first(image.size() - kPageTrailerSize))) {
    return StoredState();
  }
  BPOOL_ASSIGN_OR_RETURN(const StoreHeader header,
                         StoreHeader::Decode(image, file.name()));
  return StoredState{header, file.newest_lsn()};
}

absl::StatusOr<Lsn> CheckLogToRecover(StoreFiles& files,
                                      const StoredState& state, OpenMode mode) {
  BPOOL_ASSIGN_OR_RETURN(const auto disk,
                         files.OpenLogToRecover(*state.header, mode));
  BPOOL_ASSIGN_OR_RETURN(LogReader log, LogReader::Open(*disk));
  return FindEndOfLog(log, state.header->ring(), state.header->redo_from,
                      state.newest_page);
}

absl::Status CheckLogToOverwrite(StoreFiles& files, const StoredState& state,
                                 OpenMode mode) {
  const auto disk = files.OpenLog(mode);
  if (absl::IsNotFound(disk.status())) return absl::OkStatus();
  BPOOL_RETURN_IF_ERROR(disk.status());
  BPOOL_ASSIGN_OR_RETURN(LogReader log, LogReader::Open(**disk));
  return CheckLogIsSpent(log, state.header ? state.header->log.salt : 0);
}

}  // namespace bpool::internal
