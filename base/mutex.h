// The standard library's locks, wrapped so that Clang's thread-safety analysis
// can follow them. They are not Abseil's because a packaged absl::Mutex is
// invisible to ThreadSanitizer.

#ifndef BPOOL_BASE_MUTEX_H_
#define BPOOL_BASE_MUTEX_H_

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <shared_mutex>

#include "absl/time/time.h"
#include "bpool/base/thread_annotations.h"

namespace bpool::internal {

using Clock = std::chrono::steady_clock;
using Deadline = Clock::time_point;
inline constexpr Deadline kNever = Deadline::max();

inline Deadline DeadlineAfter(absl::Duration wait) {
  constexpr absl::Duration kCentury = absl::Hours(24 * 365 * 100);
  if (wait > kCentury) return kNever;
  return Clock::now() +
         absl::ToChronoNanoseconds(std::max(wait, absl::ZeroDuration()));
}

inline uint64_t NanosSince(Clock::time_point start) {
  return static_cast<uint64_t>(
      std::chrono::nanoseconds(Clock::now() - start).count());
}

class BPOOL_LOCKABLE Mutex {
 public:
  void Lock() BPOOL_ACQUIRE() { mutex_.lock(); }
  bool TryLock() BPOOL_TRY_ACQUIRE(true) { return mutex_.try_lock(); }
  void Unlock() BPOOL_RELEASE() { mutex_.unlock(); }

  // The analysis does not look from a lambda into the function around it. This
  // tells it that the lambda runs with the lock held, and checks nothing.
  void AssumeHeld() const BPOOL_ASSERT_HELD() {}

 private:
  friend class ConditionVariable;

  std::mutex mutex_;
};

class BPOOL_LOCKABLE SharedMutex {
 public:
  void Lock() BPOOL_ACQUIRE() { mutex_.lock(); }
  void Unlock() BPOOL_RELEASE() { mutex_.unlock(); }
  void LockShared() BPOOL_ACQUIRE_SHARED() { mutex_.lock_shared(); }
  void UnlockShared() BPOOL_RELEASE_SHARED() { mutex_.unlock_shared(); }
  void AssumeHeld() const BPOOL_ASSERT_HELD() {}  // As for a Mutex.

 private:
  std::shared_mutex mutex_;
};

// Holds a lock exclusively until the end of the scope.
template <typename Lockable>
class BPOOL_SCOPED_LOCKABLE MutexLock {
 public:
  explicit MutexLock(Lockable& mutex) BPOOL_ACQUIRE(mutex) : mutex_(mutex) {
    mutex.Lock();
  }
  // Takes over a lock that the caller has.
  MutexLock(Lockable& mutex, std::adopt_lock_t /*unused*/) BPOOL_REQUIRES(mutex)
      : mutex_(mutex) {}
  MutexLock(const MutexLock&) = delete;
  MutexLock& operator=(const MutexLock&) = delete;
  ~MutexLock() BPOOL_RELEASE() { mutex_.Unlock(); }

 private:
  Lockable& mutex_;
};

// Holds a lock together with other readers until the end of the scope.
class BPOOL_SCOPED_LOCKABLE SharedLock {
 public:
  explicit SharedLock(SharedMutex& mutex) BPOOL_ACQUIRE_SHARED(mutex)
      : mutex_(mutex) {
    mutex.LockShared();
  }
  // Takes over a lock that the caller has.
  SharedLock(SharedMutex& mutex, std::adopt_lock_t /*unused*/)
      BPOOL_REQUIRES_SHARED(mutex)
      : mutex_(mutex) {}
  SharedLock(const SharedLock&) = delete;
  SharedLock& operator=(const SharedLock&) = delete;
  ~SharedLock() BPOOL_RELEASE() { mutex_.UnlockShared(); }

 private:
  SharedMutex& mutex_;
};

// Lets go of a lock that the caller holds, and takes it again at the end of the
// scope. Whatever the lock guards may have changed by then.
template <typename Lockable>
class BPOOL_SCOPED_LOCKABLE MutexUnlock {
 public:
  explicit MutexUnlock(Lockable& mutex) BPOOL_RELEASE(mutex) : mutex_(mutex) {
    mutex.Unlock();
  }
  MutexUnlock(const MutexUnlock&) = delete;
  MutexUnlock& operator=(const MutexUnlock&) = delete;
  ~MutexUnlock() BPOOL_RELEASE() { mutex_.Lock(); }

 private:
  Lockable& mutex_;
};

class ConditionVariable {
 public:
  // Releases `mutex` while it waits. It may wake for no reason, so call it in a
  // loop. Returns false if the deadline has passed.
  bool Wait(Mutex& mutex, Deadline deadline = kNever) BPOOL_REQUIRES(mutex) {
    std::unique_lock lock(mutex.mutex_, std::adopt_lock);
    bool in_time = true;
    if (deadline == kNever) {
      condition_.wait(lock);
    } else {
      in_time =
          condition_.wait_until(lock, deadline) != std::cv_status::timeout;
    }
    lock.release();
    return in_time;
  }

  void NotifyOne() { condition_.notify_one(); }
  void NotifyAll() { condition_.notify_all(); }

 private:
  std::condition_variable condition_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BASE_MUTEX_H_
