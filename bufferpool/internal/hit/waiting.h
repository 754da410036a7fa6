// Ways to wait. What a sleeper sleeps on belongs to the process, not to a pool,
// because the release that wakes it may be the pool's last.

#ifndef BPOOL_BUFFERPOOL_INTERNAL_HIT_WAITING_H_
#define BPOOL_BUFFERPOOL_INTERNAL_HIT_WAITING_H_

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <mutex>

#include "absl/functional/function_ref.h"
#include "absl/time/time.h"
#include "bpool/base/mutex.h"
#include "bpool/base/port/process/thread.h"

namespace bpool::internal {

Deadline DeadlineAfter(absl::Duration wait);

// Polls `done` for a few microseconds, and returns its last answer.
template <typename Predicate>
bool SpinUntil(Predicate done) {
  for (int spins = 0; spins < 200; ++spins) {
    if (done()) return true;
    PauseWhileSpinning();
  }
  return false;
}

// A mutex for sections far shorter than a sleep and a wake-up.
class SpinningMutex {
 public:
  void lock() {
    const bool locked = SpinUntil([&] {
      return !held_.load(std::memory_order_relaxed) && mutex_.try_lock();
    });
    if (!locked) mutex_.lock();
    held_.store(true, std::memory_order_relaxed);
  }
  void unlock() {
    held_.store(false, std::memory_order_relaxed);
    mutex_.unlock();
  }

 private:
  std::mutex mutex_;
  std::atomic<bool> held_ = false;  // Only a hint, to spin on without writing.
};

// Sleeps on an atomic word. `flag` is set in the word while anybody does, and
// whoever changes the word and sees the flag must call WakeAll.
class Sleeper {
 public:
  Sleeper(std::atomic<uint64_t>& word, uint64_t flag);
  Sleeper(const Sleeper&) = delete;
  Sleeper& operator=(const Sleeper&) = delete;
  ~Sleeper();

  // Returns false if the deadline came first.
  bool SleepWhile(absl::FunctionRef<bool(uint64_t)> blocked, Deadline deadline);

  // Uses only the address: the word need not exist any more.
  static void WakeAll(const std::atomic<uint64_t>* word);

 private:
  struct Bucket;
  static Bucket& BucketFor(const void* address);

  std::atomic<uint64_t>& word_;
  const uint64_t flag_;
  Bucket& bucket_;
  std::unique_lock<std::mutex> lock_;
};

// Counts events, so that one between a check and the wait is not missed.
class EventCount {
 public:
  uint64_t count() const { return count_.load(); }
  void Signal();

  // Returns false if the count was still `seen` at the deadline.
  bool WaitForChange(uint64_t seen, Deadline deadline);

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  std::atomic<uint64_t> count_ = 0;
};

// Signalled when a watched frame of any pool may have become evictable.
EventCount& FrameReleases();

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_HIT_WAITING_H_
