#ifndef BPOOL_LAB_INTERNAL_RUN_SCRATCH_DISK_H_
#define BPOOL_LAB_INTERNAL_RUN_SCRATCH_DISK_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "bpool/storage/file_disk_manager.h"

namespace bpool::internal {

// A new file at `path` (AlreadyExists if there is one), or, if `path` is empty,
// a temporary file that goes when it is closed, however the process ends.
absl::StatusOr<std::shared_ptr<FileDiskManager>> CreateScratchDisk(
    const std::string& path);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_RUN_SCRATCH_DISK_H_
