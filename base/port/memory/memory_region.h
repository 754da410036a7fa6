#ifndef BPOOL_BASE_PORT_MEMORY_MEMORY_REGION_H_
#define BPOOL_BASE_PORT_MEMORY_MEMORY_REGION_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <span>
#include <utility>

#include "absl/status/statusor.h"

namespace bpool::internal {

// Enough for direct I/O on the file systems that we know.
inline constexpr size_t kIoAlignment = 4096;

// Zeroed address space that takes memory only where it is touched. A forked
// child finds it zeroed again. Sharing it until the first write, as is usual,
// would corrupt a direct read that is under way.
class MemoryRegion {
 public:
  enum class Pages : uint8_t { kNormal, kHuge };

  // ResourceExhausted if the system refuses.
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

  void Prefer(Pages pages) const;

  // Gives the whole system pages within `part` back. They read as zeros again.
  static void Release(std::span<std::byte> part);

 private:
  std::span<std::byte> bytes_;
};

// The memory that this process may use: the machine's, or its control group's
// limit if that is lower.
uint64_t MemoryLimit();

// A short-lived, uninitialised buffer that is fit for direct I/O.
class IoBuffer {
 public:
  explicit IoBuffer(size_t size)
      : data_(new(std::align_val_t{kIoAlignment}) std::byte[size]),
        size_(size) {}

  std::span<std::byte> bytes() const { return {data_.get(), size_}; }

 private:
  struct Delete {
    void operator()(std::byte* data) const {
      operator delete[](data, std::align_val_t{kIoAlignment});
    }
  };

  std::unique_ptr<std::byte, Delete> data_;
  size_t size_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BASE_PORT_MEMORY_MEMORY_REGION_H_
