// Atomic operations in one instruction. GCC loads every atomic into a register
// before it uses it, and it is the supply of registers that limits how many
// hits a processor can overlap.

#ifndef BPOOL_BASE_PORT_MEMORY_LEAN_ATOMICS_H_
#define BPOOL_BASE_PORT_MEMORY_LEAN_ATOMICS_H_

#include <atomic>
#include <bit>
#include <cstdint>
#include <type_traits>

#include "bpool/base/port/memory/racy_read.h"

#if defined(__x86_64__) && !defined(BPOOL_THREAD_SANITIZER)
#define BPOOL_LEAN_ATOMICS
#endif

namespace bpool::internal {

// word.load(relaxed) == value
template <typename T>
bool Equals(const std::atomic<T>& word, T value) {
#ifdef BPOOL_LEAN_ATOMICS
  using Bits = std::conditional_t<sizeof(T) == 8, uint64_t, uint32_t>;
  bool equal = false;
  asm volatile("cmp %2, %1"
               : "=@ccz"(equal)
               : "m"(word), "r"(std::bit_cast<Bits>(value)));
  return equal;
#else
  return word.load(std::memory_order_relaxed) == value;
#endif
}

// word.load(relaxed) > value
inline bool Exceeds(const std::atomic<uint32_t>& word, uint32_t value) {
#ifdef BPOOL_LEAN_ATOMICS
  bool above = false;
  asm volatile("cmp %2, %1" : "=@cca"(above) : "m"(word), "r"(value));
  return above;
#else
  return word.load(std::memory_order_relaxed) > value;
#endif
}

// word.load(relaxed) & value
inline uint32_t And(const std::atomic<uint32_t>& word, uint32_t value) {
#ifdef BPOOL_LEAN_ATOMICS
  asm volatile("and %1, %0" : "+r"(value) : "m"(word) : "cc");
  return value;
#else
  return word.load(std::memory_order_relaxed) & value;
#endif
}

// --word == 0, for a word that no other thread writes.
inline bool CountDown(std::atomic<uint32_t>& word) {
#ifdef BPOOL_LEAN_ATOMICS
  bool zero = false;
  asm volatile("subl $1, %1" : "=@ccz"(zero), "+m"(word));
  return zero;
#else
  const uint32_t left = word.load(std::memory_order_relaxed) - 1;
  word.store(left, std::memory_order_relaxed);
  return left == 0;
#endif
}

}  // namespace bpool::internal

#endif  // BPOOL_BASE_PORT_MEMORY_LEAN_ATOMICS_H_
