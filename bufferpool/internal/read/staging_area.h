#ifndef BPOOL_BUFFERPOOL_INTERNAL_READ_STAGING_AREA_H_
#define BPOOL_BUFFERPOOL_INTERNAL_READ_STAGING_AREA_H_

#include <cstddef>
#include <span>
#include <vector>

#include "bpool/base/port/memory/memory_region.h"
#include "bpool/storage/internal/io/io_batch.h"

namespace bpool::internal {

// Contiguous blocks for reads whose frames are scattered. A device can be twice
// as quick with one piece of memory as with 64, which more than pays for the
// copy. Takes memory only once it is used. Not thread-safe.
class StagingArea {
 public:
  // A block of kMaxRequestBytes, or an empty span if none is left.
  std::span<std::byte> Take() {
    if (memory_.bytes().empty()) Map();
    if (free_.empty()) return {};
    const std::span<std::byte> block = free_.back();
    free_.pop_back();
    return block;
  }

  void Return(std::span<std::byte> block) { free_.push_back(block); }

 private:
  static constexpr size_t kBlocks = 32;

  void Map() {
    auto region = MemoryRegion::Map(kBlocks * kMaxRequestBytes,
                                    MemoryRegion::Pages::kHuge);
    if (!region.ok()) return;
    memory_ = *std::move(region);
    for (size_t i = kBlocks; i-- > 0;) {
      Return(memory_.bytes().subspan(i * kMaxRequestBytes, kMaxRequestBytes));
    }
  }

  MemoryRegion memory_;
  std::vector<std::span<std::byte>> free_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_READ_STAGING_AREA_H_
