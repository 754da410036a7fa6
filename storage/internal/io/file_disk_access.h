#ifndef BPOOL_STORAGE_INTERNAL_IO_FILE_DISK_ACCESS_H_
#define BPOOL_STORAGE_INTERNAL_IO_FILE_DISK_ACCESS_H_

#include <memory>

#include "absl/status/statusor.h"
#include "bpool/base/port/io/file.h"
#include "bpool/base/port/io/file_place.h"
#include "bpool/storage/file_disk_manager.h"

namespace bpool::internal {

// What the store needs of a FileDiskManager, to keep its log beside its pages.
struct FileDiskAccess {
  // A new file is private if `owner_only`.
  static absl::StatusOr<std::shared_ptr<FileDiskManager>> OpenAt(
      const FilePlace& place, OpenMode mode, const FileIoOptions& options,
      bool owner_only) {
    return FileDiskManager::OpenAt(place, mode, options, owner_only);
  }

  static const File& FileOf(const FileDiskManager& disk) { return disk.file_; }
};

}  // namespace bpool::internal

#endif  // BPOOL_STORAGE_INTERNAL_IO_FILE_DISK_ACCESS_H_
