#ifndef BPOOL_ENGINE_INTERNAL_PAGER_STORE_DISK_H_
#define BPOOL_ENGINE_INTERNAL_PAGER_STORE_DISK_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/base/exceptions.h"
#include "bpool/storage/disk_manager.h"
#include "bpool/storage/internal/io/guarded_disk.h"

namespace bpool::internal {

// A disk that the engine uses with no page file in between: the log's, or the
// pages' in a salvage. Its exceptions become errors, as under a page file.
//
// Recovery and salvage take a failed read for a bad sector, and go on without
// it. A lack of memory must not pass for one, so then Read fails as `new` does,
// which ends the public call with ResourceExhausted.
class StoreDisk final : public DiskManager {
 public:
  explicit StoreDisk(std::shared_ptr<DiskManager> base)
      : base_(std::move(base)), guarded_(*base_) {}

  absl::Status Read(uint64_t offset, std::span<std::byte> buffer) override {
    absl::Status status = guarded_.Read(offset, buffer);
    if (absl::IsResourceExhausted(status)) FailAllocation();
    return status;
  }

  std::string name() const override { return guarded_.name(); }
  absl::StatusOr<uint64_t> Size() override { return guarded_.Size(); }
  absl::Status Write(uint64_t offset,
                     std::span<const std::byte> data) override {
    return guarded_.Write(offset, data);
  }
  absl::Status Sync() override { return guarded_.Sync(); }
  absl::Status Perform(const IoRequest& request) override {
    return guarded_.Perform(request);
  }
  void Start(std::span<IoRequest* const> batch) override {
    guarded_.Start(batch);
  }
  void Wait(const IoRequest& request) override { guarded_.Wait(request); }
  bool Poll(const IoRequest& request) override {
    return guarded_.Poll(request);
  }
  absl::Status ReserveSpace(uint64_t offset, uint64_t size) override {
    return guarded_.ReserveSpace(offset, size);
  }
  size_t PhysicalSectorSize() const override {
    return guarded_.PhysicalSectorSize();
  }

 private:
  const std::shared_ptr<DiskManager> base_;
  GuardedDisk guarded_;
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_PAGER_STORE_DISK_H_
