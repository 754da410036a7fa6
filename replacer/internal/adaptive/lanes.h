// Four numbers that the processor works on with one instruction. GCC and Clang
// apply the usual operators to each of the four lanes.

#ifndef BPOOL_REPLACER_INTERNAL_ADAPTIVE_LANES_H_
#define BPOOL_REPLACER_INTERNAL_ADAPTIVE_LANES_H_

#include <cstddef>
#include <cstdint>

namespace bpool::internal {

inline constexpr size_t kLanes = 4;
using Floats [[gnu::vector_size(16)]] = float;
using Ints [[gnu::vector_size(16)]] = int32_t;

// Fills each lane with what `value_of` returns for its number.
template <typename Lanes, typename ValueOf>
Lanes ByLane(ValueOf value_of) {
  return Lanes{value_of(0U), value_of(1U), value_of(2U), value_of(3U)};
}

inline Floats ToFloats(Ints ints) {
  return __builtin_convertvector(ints, Floats);
}

inline Floats Lower(Floats a, Floats b) { return a < b ? a : b; }

}  // namespace bpool::internal

#endif  // BPOOL_REPLACER_INTERNAL_ADAPTIVE_LANES_H_
