#ifndef BPOOL_STORAGE_MEMORY_DISK_MANAGER_H_
#define BPOOL_STORAGE_MEMORY_DISK_MANAGER_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "bpool/base/mutex.h"
#include "bpool/base/port/memory/memory_region.h"
#include "bpool/storage/disk_manager.h"

namespace bpool {

// A disk in memory, for tests and experiments. It holds up to 256 GiB, and
// takes memory only for what is written. Batches are done before Start returns.
class MemoryDiskManager final : public DiskManager {
 public:
  explicit MemoryDiskManager(std::string name = "memory")
      : name_(std::move(name)) {}

  std::string name() const override { return name_; }
  absl::StatusOr<uint64_t> Size() override;
  absl::Status Read(uint64_t offset, std::span<std::byte> buffer) override;
  absl::Status Write(uint64_t offset, std::span<const std::byte> data) override;
  absl::Status Sync() override { return CheckNotInherited(); }
  absl::Status ReleaseSpace(uint64_t offset, uint64_t size) override;
  void Start(std::span<IoRequest* const> batch) override { PerformAll(batch); }

 private:
  // Address space comes in chunks that never move, so reads take no lock.
  static constexpr uint64_t kChunkSize = uint64_t{1} << 25;
  static constexpr size_t kMaxChunks = 8192;

  absl::StatusOr<std::byte*> ChunkForWrite(size_t index);

  const std::string name_;
  std::atomic<uint64_t> size_ = 0;
  std::atomic<std::byte*> chunks_[kMaxChunks] = {};
  internal::Mutex growth_mutex_;
  std::vector<internal::MemoryRegion> regions_ BPOOL_GUARDED_BY(growth_mutex_);
};

}  // namespace bpool

#endif  // BPOOL_STORAGE_MEMORY_DISK_MANAGER_H_
