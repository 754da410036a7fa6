#ifndef BPOOL_BASE_BYTES_H_
#define BPOOL_BASE_BYTES_H_

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

namespace bpool::internal {

static_assert(std::endian::native == std::endian::little,
              "Stored integers are little-endian, and are copied as they are.");

template <typename T>
T LoadAt(std::span<const std::byte> bytes, size_t offset) {
  T value;
  std::memcpy(&value, bytes.subspan(offset, sizeof(T)).data(), sizeof(T));
  return value;
}

template <typename T>
void StoreAt(std::span<std::byte> bytes, size_t offset, const T& value) {
  std::memcpy(bytes.subspan(offset, sizeof(T)).data(), &value, sizeof(T));
}

// XXH3, 64 bits. A seed of 0 is the same as none.
uint64_t Hash(std::span<const std::byte> bytes, uint64_t seed = 0);

bool IsAllZero(std::span<const std::byte> bytes);

}  // namespace bpool::internal

#endif  // BPOOL_BASE_BYTES_H_
