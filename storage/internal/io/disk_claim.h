#ifndef BPOOL_STORAGE_INTERNAL_IO_DISK_CLAIM_H_
#define BPOOL_STORAGE_INTERNAL_IO_DISK_CLAIM_H_

#include <memory>
#include <utility>

#include "bpool/storage/disk_manager.h"
#include "bpool/storage/internal/io/guarded_disk.h"

namespace bpool::internal {

// Keeps a disk to one user at a time, as a file lock does for a path.
class DiskClaim {
 public:
  explicit DiskClaim(std::shared_ptr<DiskManager> disk)
      : guarded_(std::make_unique<GuardedDisk>(*disk)) {
    if (!disk->claimed_.exchange(true)) disk_ = std::move(disk);
  }
  DiskClaim(DiskClaim&&) = default;
  ~DiskClaim() {
    if (held()) disk_->claimed_ = false;
  }

  // False if somebody else has the disk.
  bool held() const { return disk_ != nullptr; }
  // The disk, as one that never throws.
  DiskManager& disk() const { return *guarded_; }

 private:
  std::shared_ptr<DiskManager> disk_;
  std::unique_ptr<GuardedDisk> guarded_;
};

}  // namespace bpool::internal

#endif  // BPOOL_STORAGE_INTERNAL_IO_DISK_CLAIM_H_
