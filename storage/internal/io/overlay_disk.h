#ifndef BPOOL_STORAGE_INTERNAL_IO_OVERLAY_DISK_H_
#define BPOOL_STORAGE_INTERNAL_IO_OVERLAY_DISK_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <unordered_map>

#include "bpool/base/mutex.h"
#include "bpool/storage/disk_manager.h"
#include "bpool/storage/page_image.h"

namespace bpool::internal {

// Shows another disk as if it had been written to, and keeps the writes in
// memory. Transfers must be aligned to kMinPageSize.
class OverlayDisk final : public DiskManager {
 public:
  explicit OverlayDisk(DiskManager& base) : base_(base) {}

  std::string name() const override { return base_.name(); }
  absl::StatusOr<uint64_t> Size() override;
  absl::Status Read(uint64_t offset, std::span<std::byte> buffer) override;
  absl::Status Write(uint64_t offset, std::span<const std::byte> data) override;
  absl::Status Sync() override { return absl::OkStatus(); }
  size_t PhysicalSectorSize() const override {
    return base_.PhysicalSectorSize();
  }

 private:
  using Piece = std::array<std::byte, kMinPageSize>;

  // Fills the front of `buffer` as far as it has been written, and returns the
  // size of that part.
  size_t CopyWritten(uint64_t offset, std::span<std::byte> buffer);
  // The size of the front of the range that has not been written.
  size_t CountUnwritten(uint64_t offset, size_t size);

  DiskManager& base_;
  Mutex mutex_;
  std::unordered_map<uint64_t, Piece> pieces_by_offset_
      BPOOL_GUARDED_BY(mutex_);
  uint64_t end_of_writes_ BPOOL_GUARDED_BY(mutex_) = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_STORAGE_INTERNAL_IO_OVERLAY_DISK_H_
