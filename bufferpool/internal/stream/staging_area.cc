#include "bpool/bufferpool/internal/stream/staging_area.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "bpool/base/exceptions.h"
#include "bpool/storage/internal/io/io_batch.h"

namespace bpool::internal {

size_t StagingArea::BlocksFor(size_t pool_bytes) {
  return std::min(pool_bytes / 4 / kMaxRequestBytes, kMostBlocks);
}

std::span<std::byte> StagingArea::Take(size_t pool_bytes) {
  const MutexLock lock(mutex_);
  const auto first_free = static_cast<size_t>(std::countr_one(taken_));
  if (first_free >= BlocksFor(pool_bytes)) return {};
  if (memory_.bytes().empty()) {
    auto region = CatchOutOfMemory(
        [] { return MemoryRegion::Reserve(kMostBlocks * kMaxRequestBytes); });
    if (!region.ok()) return {};
    memory_ = *std::move(region);
    memory_.SetUsedSize(BlocksFor(pool_bytes) * kMaxRequestBytes,
                        MemoryRegion::Pages::kHuge);
  }
  taken_ |= uint64_t{1} << first_free;
  return memory_.bytes().subspan(first_free * kMaxRequestBytes,
                                 kMaxRequestBytes);
}

void StagingArea::Return(std::span<std::byte> block) {
  const MutexLock lock(mutex_);
  const auto offset =
      static_cast<size_t>(block.data() - memory_.bytes().data());
  taken_ &= ~(uint64_t{1} << (offset / kMaxRequestBytes));
}

}  // namespace bpool::internal
