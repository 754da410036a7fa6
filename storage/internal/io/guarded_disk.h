#ifndef BPOOL_STORAGE_INTERNAL_IO_GUARDED_DISK_H_
#define BPOOL_STORAGE_INTERNAL_IO_GUARDED_DISK_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>

#include "bpool/storage/disk_manager.h"

namespace bpool::internal {

// Does `request` now, and marks it as done. An exception becomes its status.
void PerformAndFinish(DiskManager& disk, IoRequest& request);

// Passes calls on to a disk that may be the user's, and turns its exceptions
// into errors. The code above then has one way to fail, and that way is tested.
class GuardedDisk final : public DiskManager {
 public:
  explicit GuardedDisk(DiskManager& base) : base_(base) {}

  std::string name() const override;
  absl::StatusOr<uint64_t> Size() override;
  absl::Status Read(uint64_t offset, std::span<std::byte> buffer) override;
  absl::Status Write(uint64_t offset, std::span<const std::byte> data) override;
  absl::Status Sync() override;
  absl::Status Perform(const IoRequest& request) override;
  void Start(std::span<IoRequest* const> batch) override;
  void Wait(const IoRequest& request) override;
  bool Poll(const IoRequest& request) override;
  absl::Status ReserveSpace(uint64_t offset, uint64_t size) override;
  absl::Status ReleaseSpace(uint64_t offset, uint64_t size) override;
  size_t PhysicalSectorSize() const override;

 private:
  DiskManager& base_;
};

}  // namespace bpool::internal

#endif  // BPOOL_STORAGE_INTERNAL_IO_GUARDED_DISK_H_
