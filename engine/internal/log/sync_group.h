#ifndef BPOOL_ENGINE_INTERNAL_LOG_SYNC_GROUP_H_
#define BPOOL_ENGINE_INTERNAL_LOG_SYNC_GROUP_H_

#include <cstddef>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "bpool/base/exceptions.h"
#include "bpool/base/mutex.h"

namespace bpool::internal {

// Lets threads share syncs. One does the sync, and those who come meanwhile
// share the next.
//
// Threads that write in a loop would fall into two groups, each of which comes
// back just after the other's sync has begun. So the next sync waits until as
// many have come as were there last time, but only for a quarter of the time
// that a sync takes. A lone thread never waits.
class SyncGroup {
 public:
  // Returns once `is_done`, or with the outcome of this thread's own `sync`.
  absl::Status Join(absl::FunctionRef<bool()> is_done,
                    absl::FunctionRef<absl::Status()> sync) {
    const MutexLock lock(mutex_);
    ++arrived_;
    while (!is_done()) {
      if (is_syncing_) {
        synced_.Wait(mutex_);
      } else if (arrived_ < expected_ && Clock::now() < gather_until_) {
        synced_.Wait(mutex_, gather_until_);
      } else {
        return Lead(sync);
      }
    }
    return absl::OkStatus();
  }

 private:
  absl::Status Lead(absl::FunctionRef<absl::Status()> sync)
      BPOOL_REQUIRES(mutex_) {
    const size_t members = std::exchange(arrived_, 0);
    const Clock::time_point began = Clock::now();
    is_syncing_ = true;
    absl::Status status;
    {
      const MutexUnlock unlock(mutex_);
      status = CatchOutOfMemory(sync);
    }
    is_syncing_ = false;
    const Clock::time_point now = Clock::now();
    gather_until_ = now + (now - began) / 4;
    expected_ = members + arrived_;
    synced_.NotifyAll();
    return status;
  }

  Mutex mutex_;
  ConditionVariable synced_;
  bool is_syncing_ BPOOL_GUARDED_BY(mutex_) = false;
  size_t arrived_ BPOOL_GUARDED_BY(mutex_) = 0;  // Since the last sync began.
  size_t expected_ BPOOL_GUARDED_BY(mutex_) = 0;
  Deadline gather_until_ BPOOL_GUARDED_BY(mutex_);
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_LOG_SYNC_GROUP_H_
