#include "bpool/base/bytes.h"

#include <xxhash.h>

#include <algorithm>

#ifdef BPOOL_XXHASH_DISPATCH
// Redirects XXH3_64bits to the widest vector code that the processor has.
#include <xxh_x86dispatch.h>
#endif

namespace bpool::internal {

uint64_t Hash(std::span<const std::byte> bytes, uint64_t seed) {
  // The library picks its code at the first call, which is not thread-safe.
  static const bool ready = [] {
    const std::byte sample[1024] = {};
    return XXH3_64bits(sample, sizeof sample) != 0;
  }();
  static_cast<void>(ready);
  if (seed == 0) return XXH3_64bits(bytes.data(), bytes.size());
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

bool IsAllZero(std::span<const std::byte> bytes) {
  return std::ranges::all_of(bytes,
                             [](std::byte b) { return b == std::byte{0}; });
}

}  // namespace bpool::internal
