// What a pool keeps for each thread, so that neither hits nor misses write to
// memory that other threads write to as well.

#ifndef BPOOL_BUFFERPOOL_INTERNAL_HIT_THREAD_TABLE_H_
#define BPOOL_BUFFERPOOL_INTERNAL_HIT_THREAD_TABLE_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <span>

#include "bpool/bufferpool/internal/hit/counters.h"
#include "bpool/bufferpool/internal/hit/recent_misses.h"
#include "bpool/bufferpool/internal/hit/reference_log.h"
#include "bpool/replacer/frame_id.h"

namespace bpool::internal {

// Free frames that a thread has put by for its next misses. Only the owner adds
// and takes single frames, but any thread may take them all away.
class SpareFrames {
 public:
  static constexpr size_t kCapacity = 64;

  size_t size() const { return size_.load(std::memory_order_relaxed); }

  // The owner should go for more once fewer than this many are left.
  void SetLowMark(size_t mark) { low_mark_ = mark; }
  bool IsLow() const { return size() < low_mark_; }

  // kNoFrame if there is none.
  FrameId Take() {
    size_t size = size_.load(std::memory_order_relaxed);
    while (size > 0 && !size_.compare_exchange_weak(size, size - 1)) {
    }
    return size > 0 ? frames_[size - 1] : kNoFrame;
  }

  // These two need the replacer's lock.
  void Add(FrameId frame) {
    frames_[size()] = frame;
    size_.store(size() + 1, std::memory_order_relaxed);
  }
  std::span<const FrameId> TakeAll() {
    return std::span(frames_).first(size_.exchange(0));
  }

  // These three are for the Admitter, and need the replacer's lock too.
  size_t granted = 0;        // The size after the owner's last visit.
  size_t contention = 0;     // Rises with visits that follow other threads'.
  bool has_visited = false;  // Since the last look for idle threads.

 private:
  std::atomic<size_t> size_ = 0;
  size_t low_mark_ = 0;
  std::array<FrameId, kCapacity> frames_;
};

struct PerThread {
  ReferenceLog log;
  SpareFrames spare_frames;
  Counters counters;
  RecentMisses recent_misses;
  // The next so many reads of this file are not timed. See fetcher.cc.
  uint32_t untimed_reads = 0;
  FileId quick_file = {};
  PerThread* next = nullptr;
};

// A small number that is this thread's while it lives. 0 until it needs one. It
// is not inline, or the linker would share it between two copies of the library
// in one process, which each hand out slots of their own.
extern constinit thread_local uint32_t this_thread_slot;

// Finds each thread's PerThread. A thread that ends leaves it to the next one.
// Thread-safe.
class ThreadTable {
 public:
  // Threads beyond this many at once take the replacer's lock for every fetch.
  static constexpr uint32_t kSlots = 2048;

  enum class Mode : uint8_t {
    kInline,
    kOutOfLine,  // No frame ever looks quiet to LogForInlineHit.
    kNoLogs,     // Nor does any thread get a PerThread.
  };

  explicit ThreadTable(Mode mode);
  ThreadTable(const ThreadTable&) = delete;
  ThreadTable& operator=(const ThreadTable&) = delete;
  ~ThreadTable();

  // The thread's log, or else one for which nothing is quiet, which spares the
  // hit path a test. Only a quiet hit may be counted in it.
  ReferenceLog& LogForInlineHit() const {
    return *for_inline_hit_[this_thread_slot];
  }

  // Null if the thread can have none.
  PerThread* Mine() {
    PerThread* const mine = by_slot_[this_thread_slot];
    return mine != nullptr ? mine : Join();
  }

  // The start of a list of all.
  PerThread* first() const { return first_.load(); }

  void Count(Counter counter, uint64_t amount = 1) {
    if (PerThread* const mine = Mine()) {
      mine->counters.AddAlone(counter, amount);
    } else {
      nobodys_.counters[counter] += amount;
    }
  }
  uint64_t Total(Counter counter) const;
  // The part of that from other threads that have a PerThread.
  uint64_t TotalOfOthers(Counter counter) const;

 private:
  PerThread* Join();

  std::array<ReferenceLog*, kSlots> for_inline_hit_;
  const Mode mode_;
  std::array<PerThread*, kSlots> by_slot_ = {};
  std::atomic<PerThread*> first_ = nullptr;
  PerThread nobodys_;  // Stands in for threads that have none.
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_HIT_THREAD_TABLE_H_
