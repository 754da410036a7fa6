#ifndef BPOOL_BASE_ROUND_DOWN_H_
#define BPOOL_BASE_ROUND_DOWN_H_

#include <cstdint>

namespace bpool::internal {

// Rounds down a product of decimals that a user typed. In binary, 0.29 * 100 is
// a hair under 29, so it is first raised by a few units in its last place.
// Requires 0 <= product <= 2^63.
inline uint64_t RoundDownDecimal(double product) {
  return static_cast<uint64_t>(product * (1 + 1e-15));
}

}  // namespace bpool::internal

#endif  // BPOOL_BASE_ROUND_DOWN_H_
