#ifndef BPOOL_BUFFERPOOL_INTERNAL_HIT_LOG_H_
#define BPOOL_BUFFERPOOL_INTERNAL_HIT_LOG_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "bpool/replacer/replacer.h"

namespace bpool::internal {

// One thread's hits in one pool, on their way to the replacer. Only the owner
// calls Record; Drain needs the directory's lock, and anybody may call it.
class alignas(64) HitLog {
 public:
  static constexpr uint32_t kCapacity = 256;

  // Counts a hit, and keeps it unless the replacer has asked for quiet. Returns
  // true if the log must be drained before the next call.
  [[nodiscard]] bool Record(const Access& access, uint32_t quiet_until) {
    // The clock wraps, so a very old `quiet_until` must not look like a late
    // one. No branch: a wrong guess would throw away the next fetch's loads.
    const uint32_t quiet_left =
        quiet_until - now_.load(std::memory_order_relaxed);
    const bool keep =
        quiet_left - 1 >= longest_quiet_.load(std::memory_order_relaxed);
    const uint32_t tail = tail_.load(std::memory_order_relaxed);
    entries_[tail % kCapacity] = access;
    tail_.store(tail + (keep ? 1 : 0), std::memory_order_release);
    return Count();
  }

  // The same for a hit that is none of the replacer's business.
  [[nodiscard]] bool Count() {
    const uint64_t hits = hits_.load(std::memory_order_relaxed) + 1;
    hits_.store(hits, std::memory_order_relaxed);
    return hits % kCapacity == 0;
  }

  uint64_t hits() const { return hits_.load(std::memory_order_relaxed); }

  // Returns the number of hits since the last call, kept or not.
  uint64_t TakeNewHits() {
    const uint64_t before = hits_taken_;
    hits_taken_ = hits();
    return hits_taken_ - before;
  }

  // Passes the kept hits to `report`, oldest first.
  template <typename Report>
  void Drain(Report report) {
    const uint32_t tail = tail_.load(std::memory_order_acquire);
    for (; head_ != tail; ++head_) report(entries_[head_ % kCapacity]);
  }

  // The owner has its own copy of the clock, as every miss writes the original.
  void SetClock(uint32_t now, uint32_t longest_quiet) {
    now_.store(now, std::memory_order_relaxed);
    longest_quiet_.store(longest_quiet, std::memory_order_relaxed);
  }

 private:
  std::atomic<uint64_t> hits_ = 0;
  std::atomic<uint32_t> tail_ = 0;
  std::atomic<uint32_t> now_ = 0;
  std::atomic<uint32_t> longest_quiet_ = 0;
  uint32_t head_ = 0;
  uint64_t hits_taken_ = 0;
  alignas(64) std::array<Access, kCapacity> entries_;
};

// A small number that is this thread's while it lives. 0 until it needs one.
inline constinit thread_local uint32_t this_thread_slot = 0;

// Finds each thread's log. A thread that ends leaves its log to the next one.
class HitLogs {
 public:
  // Threads beyond this many at once report each hit under the lock.
  static constexpr uint32_t kSlots = 4096;

  // Null if the thread has none yet.
  HitLog* Mine() const { return by_slot_[this_thread_slot]; }

  // These two need the directory's lock. Null if the thread can have no log.
  HitLog* MineOrNew();
  const std::vector<std::unique_ptr<HitLog>>& all() const { return all_; }

 private:
  std::array<HitLog*, kSlots> by_slot_ = {};
  std::vector<std::unique_ptr<HitLog>> all_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_HIT_LOG_H_
