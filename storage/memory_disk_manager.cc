#include "bpool/storage/memory_disk_manager.h"

#include <algorithm>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"

namespace bpool {

absl::StatusOr<uint64_t> MemoryDiskManager::Size() {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited());
  return size_.load();
}

absl::Status MemoryDiskManager::Read(uint64_t offset,
                                     std::span<std::byte> buffer) {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited());
  const uint64_t size = size_.load(std::memory_order_acquire);
  if (offset > size || buffer.size() > size - offset) {
    return absl::OutOfRangeError(absl::StrCat(name_, " ends at byte ", size));
  }
  while (!buffer.empty()) {
    const size_t within = offset % kChunkSize;
    const size_t length = std::min<size_t>(buffer.size(), kChunkSize - within);
    if (const std::byte* chunk = chunks_[offset / kChunkSize].load()) {
      std::memcpy(buffer.data(), chunk + within, length);
    } else {
      std::memset(buffer.data(), 0, length);
    }
    offset += length;
    buffer = buffer.subspan(length);
  }
  return absl::OkStatus();
}

absl::Status MemoryDiskManager::Write(uint64_t offset,
                                      std::span<const std::byte> data) {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited());
  constexpr uint64_t kLimit = kChunkSize * kMaxChunks;
  if (offset > kLimit || data.size() > kLimit - offset) {
    return absl::ResourceExhaustedError(
        absl::StrCat(name_, " is full: a disk in memory holds 256 GiB"));
  }
  while (!data.empty()) {
    const size_t within = offset % kChunkSize;
    const size_t length = std::min<size_t>(data.size(), kChunkSize - within);
    BPOOL_ASSIGN_OR_RETURN(std::byte* const chunk,
                           ChunkForWrite(offset / kChunkSize));
    std::memcpy(chunk + within, data.data(), length);
    offset += length;
    data = data.subspan(length);
  }
  uint64_t size = size_.load();
  while (size < offset && !size_.compare_exchange_weak(size, offset)) {
  }
  return absl::OkStatus();
}

absl::Status MemoryDiskManager::ReleaseSpace(uint64_t offset, uint64_t size) {
  BPOOL_ASSIGN_OR_RETURN(const uint64_t old_end, Size());
  if (size == 0 || offset >= old_end) return absl::OkStatus();
  const uint64_t end = offset + std::min(size, old_end - offset);
  if (end == old_end) size_ = offset;
  while (offset < end) {
    const size_t within = offset % kChunkSize;
    const size_t length = std::min<size_t>(end - offset, kChunkSize - within);
    if (std::byte* const chunk = chunks_[offset / kChunkSize].load()) {
      // Only whole system pages go back, so the two edges are cleared by hand.
      const std::span range(chunk + within, length);
      const size_t edge = std::min<size_t>(length, 64 << 10);
      std::ranges::fill(range.first(edge), std::byte{0});
      std::ranges::fill(range.last(edge), std::byte{0});
      internal::MemoryRegion::Release(range);
    }
    offset += length;
  }
  return absl::OkStatus();
}

absl::StatusOr<std::byte*> MemoryDiskManager::ChunkForWrite(size_t index) {
  if (std::byte* chunk = chunks_[index].load()) return chunk;
  const internal::MutexLock lock(growth_mutex_);
  if (chunks_[index].load() == nullptr) {
    BPOOL_ASSIGN_OR_RETURN(internal::MemoryRegion region,
                           internal::MemoryRegion::Map(kChunkSize));
    chunks_[index] = region.bytes().data();
    regions_.push_back(std::move(region));
  }
  return chunks_[index].load();
}

}  // namespace bpool
