#ifndef BPOOL_BASE_PORT_MEMORY_MEMORY_REGION_H_
#define BPOOL_BASE_PORT_MEMORY_MEMORY_REGION_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include "absl/status/statusor.h"

namespace bpool::internal {

// Zeroed address space that takes memory only where it is touched. A forked
// child finds it zeroed again. Sharing it until the first write, as is usual,
// would corrupt a direct read that is under way.
class MemoryRegion {
 public:
  enum class Pages : uint8_t { kNormal, kHuge };

  // Reserves address space, which stays out of core dumps until SetUsedSize.
  // ResourceExhausted if the system refuses.
  static absl::StatusOr<MemoryRegion> Reserve(size_t bytes);

  // Reserves `bytes`, and uses them all.
  static absl::StatusOr<MemoryRegion> Map(size_t bytes,
                                          Pages pages = Pages::kNormal);

  MemoryRegion() = default;
  MemoryRegion(MemoryRegion&& other) noexcept
      : bytes_(std::exchange(other.bytes_, {})) {}
  MemoryRegion& operator=(MemoryRegion&& other) noexcept {
    std::swap(bytes_, other.bytes_);
    return *this;
  }
  ~MemoryRegion();

  std::span<std::byte> bytes() const { return bytes_; }

  // The region as an array of a type for which all zeros is a value.
  template <typename T>
  std::span<T> As() const {
    return {reinterpret_cast<T*>(bytes_.data()), bytes_.size() / sizeof(T)};
  }

  // Says that the first `bytes` are in use and the rest is only reserved. Only
  // those go into a core dump, and only those get huge pages, so a small part
  // of a large region takes little memory.
  void SetUsedSize(size_t bytes, Pages pages = Pages::kNormal) const;

  // Gives the whole system pages within `part` back. They read as zeros again.
  static void Release(std::span<std::byte> part);

 private:
  std::span<std::byte> bytes_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BASE_PORT_MEMORY_MEMORY_REGION_H_
