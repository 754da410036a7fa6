#ifndef BPOOL_BUFFERPOOL_INTERNAL_READ_STAGING_AREA_H_
#define BPOOL_BUFFERPOOL_INTERNAL_READ_STAGING_AREA_H_

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include "bpool/base/port/memory/memory_region.h"
#include "bpool/storage/internal/io/io_batch.h"

namespace bpool::internal {

// Contiguous blocks for reads whose frames are scattered. A device can be twice
// as quick with one piece of memory as with 64, which more than pays for the
// copy. Takes memory only once it is used. Not thread-safe.
class StagingArea {
 public:
  // A block of kMaxRequestBytes, or an empty span if none is left. All blocks
  // together take at most a quarter of `pool_bytes`.
  std::span<std::byte> Take(size_t pool_bytes) {
    const size_t allowed = std::min(pool_bytes / 4 / kMaxRequestBytes, kBlocks);
    const auto first_free = static_cast<size_t>(std::countr_one(taken_));
    if (first_free >= allowed) return {};
    if (memory_.bytes().empty()) {
      auto region = MemoryRegion::Reserve(kBlocks * kMaxRequestBytes);
      if (!region.ok()) return {};
      memory_ = *std::move(region);
      memory_.SetUsedSize(allowed * kMaxRequestBytes,
                          MemoryRegion::Pages::kHuge);
    }
    taken_ |= uint64_t{1} << first_free;
    return memory_.bytes().subspan(first_free * kMaxRequestBytes,
                                   kMaxRequestBytes);
  }

  void Return(std::span<std::byte> block) {
    const auto offset =
        static_cast<size_t>(block.data() - memory_.bytes().data());
    taken_ &= ~(uint64_t{1} << (offset / kMaxRequestBytes));
  }

 private:
  static constexpr size_t kBlocks = 32;

  MemoryRegion memory_;
  uint64_t taken_ = 0;  // A bit for each block.
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_READ_STAGING_AREA_H_
