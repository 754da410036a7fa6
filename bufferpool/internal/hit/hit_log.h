#ifndef BPOOL_BUFFERPOOL_INTERNAL_HIT_HIT_LOG_H_
#define BPOOL_BUFFERPOOL_INTERNAL_HIT_HIT_LOG_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "bpool/bufferpool/internal/hit/frame.h"
#include "bpool/replacer/replacer.h"

namespace bpool::internal {

// One thread's hits in one pool, on their way to the replacer.
class alignas(64) HitLog {
 public:
  // These three are for the owner. When Count or Record returns true, the owner
  // must drain the log and call Rearm before it calls either again.

  // True if the replacer has asked not to hear of hits on `frame` for now.
  bool IsQuiet(const Frame& frame) const {
    return Exceeds(frame.quiet_until, now_.load(std::memory_order_relaxed));
  }

  // Counts a hit.
  [[nodiscard]] bool Count() { return CountDown(countdown_); }

  // Also keeps it, if it is to be reported and the frame is not quiet.
  [[nodiscard]] bool Record(const Access& access, const Frame& frame,
                            bool report) {
    if (!report || IsQuiet(frame)) return Count();
    const uint32_t tail = tail_.load(std::memory_order_relaxed);
    // Field by field: see buffer_pool_inline.h on copying fresh structs.
    Access& entry = entries_[tail % kCapacity];
    entry.page = access.page;
    entry.frame = access.frame;
    entry.hint = access.hint;
    entry.is_write = access.is_write;
    tail_.store(tail + 1, std::memory_order_release);
    return Count() || (tail + 1) % kCapacity == 0;
  }

  // The rest need the pool's lock. Only the owner may call Rearm.

  uint64_t hits() const {
    return hits_at_zero_ - countdown_.load(std::memory_order_relaxed);
  }

  void Rearm() {
    hits_at_zero_ = hits() + kHitsPerDrain;
    countdown_.store(kHitsPerDrain, std::memory_order_relaxed);
  }

  // Returns the number of hits since the last call, kept or not.
  uint64_t TakeNewHits() {
    const uint64_t before = std::exchange(hits_taken_, hits());
    return hits_taken_ - before;
  }

  // Passes the kept hits to `report`, oldest first.
  template <typename Report>
  void Drain(Report report) {
    const uint32_t tail = tail_.load(std::memory_order_acquire);
    for (; head_ != tail; ++head_) report(entries_[head_ % kCapacity]);
  }

  // The owner has its own copy of the clock, as every miss writes the original.
  void SetClock(uint32_t now) { now_.store(now, std::memory_order_relaxed); }

  // The owner's share of Fetcher's count. Only the owner uses it.
  uint64_t lookup_reads = 0;

 private:
  static constexpr uint32_t kCapacity = 128;
  // Quiet hits fill no entries, but the clock has to hear of them.
  static constexpr uint32_t kHitsPerDrain = 4096;

  std::atomic<uint32_t> countdown_ = kHitsPerDrain;
  std::atomic<uint32_t> now_ = ~uint32_t{0};  // Until set, nothing is quiet.
  std::atomic<uint32_t> tail_ = 0;
  uint32_t head_ = 0;
  uint64_t hits_at_zero_ = kHitsPerDrain;
  uint64_t hits_taken_ = 0;
  alignas(64) std::array<Access, kCapacity> entries_;
};

// A small number that is this thread's while it lives. 0 until it needs one.
inline constinit thread_local uint32_t this_thread_slot = 0;

// Finds each thread's log. A thread that ends leaves its log to the next one.
class HitLogs {
 public:
  // Threads beyond this many at once report each hit under the lock.
  static constexpr uint32_t kSlots = 2048;

  enum class Mode : uint8_t {
    kInline,
    kOutOfLine,  // No frame ever looks quiet to ForInlineHit.
    kNoLogs,     // Nor does any thread get a log.
  };

  explicit HitLogs(Mode mode);

  // The thread's log, or else one for which nothing is quiet, which spares the
  // hit path a test. Only a quiet hit may be counted in it.
  HitLog& ForInlineHit() const { return *for_inline_hit_[this_thread_slot]; }

  // Null if the thread has none yet.
  HitLog* Mine() const { return by_slot_[this_thread_slot]; }

  // These two need the directory's lock. Null if the thread can have no log.
  HitLog* MineOrNew();
  const std::vector<std::unique_ptr<HitLog>>& all() const { return all_; }

 private:
  std::array<HitLog*, kSlots> for_inline_hit_;
  const Mode mode_;
  std::array<HitLog*, kSlots> by_slot_ = {};
  std::vector<std::unique_ptr<HitLog>> all_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_HIT_HIT_LOG_H_
