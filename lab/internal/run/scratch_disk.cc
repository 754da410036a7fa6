#include "bpool/lab/internal/run/scratch_disk.h"

#include "bpool/base/port/io/temp_file.h"
#include "bpool/base/status_macros.h"

namespace bpool::internal {

absl::StatusOr<std::shared_ptr<FileDiskManager>> CreateScratchDisk(
    const std::string& path) {
  if (!path.empty()) return FileDiskManager::Open(path, OpenMode::kCreateNew);
  std::shared_ptr<FileDiskManager> disk;
  const auto open = [&disk](const std::string& temp_path) -> absl::Status {
    BPOOL_ASSIGN_OR_RETURN(
        disk, FileDiskManager::Open(temp_path, OpenMode::kOpenExisting));
    return absl::OkStatus();
  };
  BPOOL_RETURN_IF_ERROR(OpenTempFile(open));
  return disk;
}

}  // namespace bpool::internal
