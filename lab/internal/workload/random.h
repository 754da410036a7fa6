// Random numbers that are the same on every platform. The C++ standard fixes
// the output of its engines, but not that of its distributions.

#ifndef BPOOL_LAB_INTERNAL_WORKLOAD_RANDOM_H_
#define BPOOL_LAB_INTERNAL_WORKLOAD_RANDOM_H_

#include <cstdint>
#include <random>

namespace bpool::internal {

// In [0, 1), from the top 53 bits, which is as many as a double holds.
inline double RandomFraction(std::mt19937_64& random) {
  return static_cast<double>(random() >> 11) * 0x1p-53;
}

// In [0, bound). The bias is below bound / 2^64.
inline uint64_t RandomBelow(std::mt19937_64& random, uint64_t bound) {
  return random() % bound;
}

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_WORKLOAD_RANDOM_H_
