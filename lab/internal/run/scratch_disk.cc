#include "bpool/lab/internal/run/scratch_disk.h"

namespace bpool::internal {

absl::StatusOr<std::shared_ptr<FileDiskManager>> CreateScratchDisk(
    const std::string& path) {
  return path.empty() ? FileDiskManager::OpenTemporary()
                      : FileDiskManager::Open(path, OpenMode::kCreateNew);
}

}  // namespace bpool::internal
