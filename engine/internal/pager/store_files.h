#ifndef BPOOL_ENGINE_INTERNAL_PAGER_STORE_FILES_H_
#define BPOOL_ENGINE_INTERNAL_PAGER_STORE_FILES_H_

#include <memory>
#include <optional>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/base/port/io/file_place.h"
#include "bpool/engine/internal/format/store_header.h"
#include "bpool/storage/file_disk_manager.h"

namespace bpool::internal {

// A store's two disks: two files, or two disks that the user gave. Files are
// opened only when they are needed, so that a refusal leaves none behind, and
// then stay open and locked.
class StoreFiles {
 public:
  // Finds the folder that really holds `path`, past any symbolic links, and
  // holds on to it. The log is the file beside it whose name ends in "-wal".
  static absl::StatusOr<StoreFiles> At(const std::string& path);

  // The log may be null for a store that is only read.
  StoreFiles(std::shared_ptr<DiskManager> pages,
             std::shared_ptr<DiskManager> log);

  bool PagesExist() const { return !place_ || place_->Exists(); }

  // Empty for the user's own disks.
  const std::optional<FilePlace>& LogPlace() const { return log_place_; }

  // The first call that succeeds decides the mode. A log is always a StoreDisk.
  // The pages' disk is the bare one, which a page file claims, so wrap it for
  // any other use.
  absl::StatusOr<std::shared_ptr<DiskManager>> OpenPages(OpenMode mode);
  absl::StatusOr<std::shared_ptr<DiskManager>> OpenLog(OpenMode mode);

  // The log for recovering a store with this header. DataLoss if there is none.
  absl::StatusOr<std::shared_ptr<DiskManager>> OpenLogToRecover(
      const StoreHeader& header, OpenMode mode);

  // Opens or creates the log, and lets nobody see it who cannot see the pages.
  absl::StatusOr<std::shared_ptr<DiskManager>> OpenLogToWrite();

  // Removes the log, unless its name has come to mean another file. Call it
  // while the pages are still locked. It needs no memory.
  void RemoveLog();

  // The same for a log that OpenLogToRecover found beside a symbolic link.
  void RemoveLogBesideLink();

  // Calls `fill` with the files of a new store, which it must open and close.
  // Then gives that store the name `path`, and the permissions of this one. So
  // a copy is there whole or not at all. AlreadyExists if the name is taken.
  absl::Status MakeCopy(const std::string& path,
                        absl::FunctionRef<absl::Status(StoreFiles)> fill) const;

 private:
  StoreFiles(FilePlace place, FilePlace named_place);

  // All are empty for the user's own disks. The first two differ if the path
  // that the user gave is a symbolic link.
  std::optional<FilePlace> place_;
  std::optional<FilePlace> named_place_;
  std::optional<FilePlace> log_place_;

  std::shared_ptr<DiskManager> pages_;
  std::shared_ptr<DiskManager> log_;
  const File* pages_file_ = nullptr;  // These two belong to the disks above.
  const File* log_file_ = nullptr;
  std::shared_ptr<FileDiskManager> log_beside_link_;
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_PAGER_STORE_FILES_H_
