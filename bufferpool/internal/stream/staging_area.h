#ifndef BPOOL_BUFFERPOOL_INTERNAL_STREAM_STAGING_AREA_H_
#define BPOOL_BUFFERPOOL_INTERNAL_STREAM_STAGING_AREA_H_

#include <cstddef>
#include <cstdint>
#include <span>

#include "bpool/base/mutex.h"
#include "bpool/base/port/memory/memory_region.h"

namespace bpool::internal {

// Blocks of kMaxRequestBytes, for reads that do not go straight into frames.
// Takes memory only once it is used. Thread-safe.
class StagingArea {
 public:
  static constexpr size_t kMostBlocks = 64;

  // How many blocks a pool of this size may have: a quarter of its size, up to
  // 16 MiB.
  static size_t BlocksFor(size_t pool_bytes);

  // Empty if none is left, or memory is short.
  std::span<std::byte> Take(size_t pool_bytes) BPOOL_EXCLUDES(mutex_);
  void Return(std::span<std::byte> block) BPOOL_EXCLUDES(mutex_);

 private:
  Mutex mutex_;
  MemoryRegion memory_ BPOOL_GUARDED_BY(mutex_);
  uint64_t taken_ BPOOL_GUARDED_BY(mutex_) = 0;  // A bit for each block.
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_STREAM_STAGING_AREA_H_
