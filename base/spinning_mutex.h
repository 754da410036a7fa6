#ifndef BPOOL_BASE_SPINNING_MUTEX_H_
#define BPOOL_BASE_SPINNING_MUTEX_H_

#include <atomic>
#include <cassert>
#include <mutex>
#include <thread>

#include "bpool/base/port/process/thread.h"
#include "bpool/base/thread_annotations.h"

namespace bpool::internal {

// Polls `done` for a few microseconds, and returns its last answer.
template <typename Predicate>
bool SpinUntil(Predicate done) {
  for (int spins = 0; spins < 200; ++spins) {
    if (done()) return true;
    PauseWhileSpinning();
  }
  return false;
}

// A mutex for sections that are far shorter than a sleep and a wake-up. A
// thread that finds it taken spins for a moment before it sleeps.
class BPOOL_LOCKABLE SpinningMutex {
 public:
  void Lock() BPOOL_ACQUIRE() {
    if (TryTake()) return;
    ++waiters_;
    if (!SpinUntil([&] { return TryTake(); })) {
      mutex_.lock();
      holder_.store(std::this_thread::get_id(), std::memory_order_relaxed);
    }
    --waiters_;
  }

  bool TryLock() BPOOL_TRY_ACQUIRE(true) { return TryTake(); }

  void Unlock() BPOOL_RELEASE() {
    holder_.store({}, std::memory_order_relaxed);
    mutex_.unlock();
  }

  // Call this between the steps of a long job. The mutex is not fair, so the
  // job would otherwise take it back before any waiter has woken.
  void LetWaitersGoFirst() const BPOOL_EXCLUDES(this) {
    for (int i = 0; i < 100 && waiters_.load() > 0; ++i)
      std::this_thread::yield();
  }

  bool IsHeldByThisThread() const {
    return holder_.load() == std::this_thread::get_id();
  }

  // Checked in debug builds. AssertHeld also tells Clang's analysis, which does
  // not look from a lambda into the function around it.
  void AssertHeld() const BPOOL_ASSERT_HELD() { assert(IsHeldByThisThread()); }
  void AssertNotHeld() const { assert(!IsHeldByThisThread()); }

 private:
  // Looks first, so that spinning threads only read the mutex's cache line.
  bool TryTake() {
    if (holder_.load(std::memory_order_relaxed) != std::thread::id() ||
        !mutex_.try_lock()) {
      return false;
    }
    holder_.store(std::this_thread::get_id(), std::memory_order_relaxed);
    return true;
  }

  std::mutex mutex_;
  std::atomic<std::thread::id> holder_;
  std::atomic<int> waiters_ = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_BASE_SPINNING_MUTEX_H_
