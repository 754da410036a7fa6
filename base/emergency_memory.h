// Memory for flushing. A process that has run out must still be able to save
// its changes, so the code that writes pages allocates through these functions.
// They use the heap while they can, and then a few MiB that are set aside, and
// that are never touched otherwise.

#ifndef BPOOL_BASE_EMERGENCY_MEMORY_H_
#define BPOOL_BASE_EMERGENCY_MEMORY_H_

#include <cstddef>
#include <span>
#include <utility>
#include <vector>

namespace bpool::internal {

// Enough for direct I/O on the file systems that we know.
inline constexpr size_t kIoAlignment = 4096;

// Throws std::bad_alloc only if the emergency memory is used up too, or if
// `bytes` is more than 512 KiB. `alignment` is at most kIoAlignment.
void* AllocateEvenIfShort(size_t bytes, size_t alignment);
void Deallocate(void* memory, size_t bytes, size_t alignment);

// NOLINTBEGIN(readability-identifier-naming): the standard's names.
template <typename T>
struct EmergencyAllocator {
  using value_type = T;

  EmergencyAllocator() = default;
  template <typename Other>
  // NOLINTNEXTLINE(google-explicit-constructor): containers convert.
  EmergencyAllocator(EmergencyAllocator<Other> /*other*/) {}

  // NOLINTBEGIN(bugprone-sizeof-expression): T may be a pointer.
  T* allocate(size_t count) {
    return static_cast<T*>(AllocateEvenIfShort(count * sizeof(T), alignof(T)));
  }
  void deallocate(T* memory, size_t count) {
    Deallocate(memory, count * sizeof(T), alignof(T));
  }
  // NOLINTEND(bugprone-sizeof-expression)
  bool operator==(const EmergencyAllocator&) const = default;
};
// NOLINTEND(readability-identifier-naming)

template <typename T>
using EmergencyVector = std::vector<T, EmergencyAllocator<T>>;

// A short-lived, uninitialised buffer that is fit for direct I/O.
class IoBuffer {
 public:
  explicit IoBuffer(size_t size)
      : bytes_(static_cast<std::byte*>(AllocateEvenIfShort(size, kIoAlignment)),
               size) {}
  IoBuffer(IoBuffer&& other) noexcept
      : bytes_(std::exchange(other.bytes_, {})) {}
  IoBuffer& operator=(IoBuffer&& other) noexcept {
    std::swap(bytes_, other.bytes_);
    return *this;
  }
  ~IoBuffer() { Deallocate(bytes_.data(), bytes_.size(), kIoAlignment); }

  // For work that can be done in parts. If memory is short, the buffer has
  // only 64 KiB, which is a whole number of pages of any size.
  static IoBuffer AtMost(size_t size);

  std::span<std::byte> bytes() const { return bytes_; }

 private:
  explicit IoBuffer(std::span<std::byte> bytes) : bytes_(bytes) {}

  std::span<std::byte> bytes_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BASE_EMERGENCY_MEMORY_H_
