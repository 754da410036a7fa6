#ifndef BPOOL_STORAGE_INTERNAL_IO_DISK_CLAIM_H_
#define BPOOL_STORAGE_INTERNAL_IO_DISK_CLAIM_H_

#include <memory>
#include <utility>

#include "bpool/storage/disk_manager.h"

namespace bpool::internal {

// Keeps a disk to one user at a time, as a file lock does for a path.
class DiskClaim {
 public:
  explicit DiskClaim(std::shared_ptr<DiskManager> disk) {
    if (!disk->claimed_.exchange(true)) disk_ = std::move(disk);
  }
  DiskClaim(DiskClaim&&) = default;
  ~DiskClaim() {
    if (held()) disk_->claimed_ = false;
  }

  // False if somebody else has the disk.
  bool held() const { return disk_ != nullptr; }
  DiskManager& disk() const { return *disk_; }

 private:
  std::shared_ptr<DiskManager> disk_;
};

}  // namespace bpool::internal

#endif  // BPOOL_STORAGE_INTERNAL_IO_DISK_CLAIM_H_
