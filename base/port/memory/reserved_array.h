#ifndef BPOOL_BASE_PORT_MEMORY_RESERVED_ARRAY_H_
#define BPOOL_BASE_PORT_MEMORY_RESERVED_ARRAY_H_

#include <cstddef>
#include <span>
#include <utility>

#include "bpool/base/exceptions.h"
#include "bpool/base/port/memory/memory_region.h"

namespace bpool::internal {

// An array of zeros that never moves, and takes memory only where it is
// written. It suits bookkeeping for all the frames that a pool might grow to.
template <typename T>
class ReservedArray {
 public:
  // Fails as `new` does.
  explicit ReservedArray(size_t size) {
    absl::StatusOr<MemoryRegion> region =
        MemoryRegion::Reserve(size * sizeof(T));
    if (!region.ok()) FailAllocation();
    region_ = *std::move(region);
    items_ = region_.As<T>().first(size);
  }

  size_t size() const { return items_.size(); }
  T* data() const { return items_.data(); }
  T& operator[](size_t index) const { return items_[index]; }

  // See MemoryRegion::SetUsedSize.
  void SetUsedSize(size_t size, MemoryRegion::Pages pages =
                                    MemoryRegion::Pages::kNormal) const {
    region_.SetUsedSize(size * sizeof(T), pages);
  }

 private:
  MemoryRegion region_;
  std::span<T> items_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BASE_PORT_MEMORY_RESERVED_ARRAY_H_
