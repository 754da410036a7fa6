#ifndef BPOOL_BUFFERPOOL_INTERNAL_HIT_COUNTERS_H_
#define BPOOL_BUFFERPOOL_INTERNAL_HIT_COUNTERS_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>

namespace bpool::internal {

// What is counted for each thread and for each file. See stats.h.
enum class Counter : uint8_t {
  kMisses,
  kReads,
  kWrites,
  kFailedWrites,
  kWriteStalls,
  kReadWaitNanos,
  kWriteWaitNanos,
  kLatchWaitNanos,
  kLookupWaitNanos,  // The part of kReadWaitNanos that scans give way to.
  kCount,
};

struct alignas(64) Counters {
  std::atomic<uint64_t>& operator[](Counter counter) {
    return values[static_cast<size_t>(counter)];
  }
  uint64_t operator[](Counter counter) const {
    return values[static_cast<size_t>(counter)].load();
  }

  // Quicker than +=, for counters that no other thread changes.
  void AddAlone(Counter counter, uint64_t amount) {
    std::atomic<uint64_t>& value = (*this)[counter];
    value.store(value.load(std::memory_order_relaxed) + amount,
                std::memory_order_relaxed);
  }

  std::array<std::atomic<uint64_t>, static_cast<size_t>(Counter::kCount)>
      values = {};
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_HIT_COUNTERS_H_
