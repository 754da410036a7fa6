#ifndef BPOOL_BUFFERPOOL_INTERNAL_STATE_UNSYNCED_CHANGES_H_
#define BPOOL_BUFFERPOOL_INTERNAL_STATE_UNSYNCED_CHANGES_H_

#include <algorithm>
#include <set>

#include "bpool/base/mutex.h"
#include "bpool/storage/page_id.h"

namespace bpool::internal {

// The lower of two log sequence numbers, where 0 stands for none.
constexpr Lsn OlderOf(Lsn a, Lsn b) {
  if (a == 0) return b;
  return b == 0 ? a : std::min(a, b);
}

// The oldest change of a file that has left its frame and is not yet durable.
//
// A change only moves forward: from the two places in FrameTable::Changes to a
// write, and from there to a sync. It is in the next place before it leaves the
// last, so whoever looks at them in that order misses none. Thread-safe.
class UnsyncedChanges {
 public:
  // Counts a change as unsynced for as long as it exists, through any syncs.
  class Hold {
   public:
    Hold(UnsyncedChanges& changes, Lsn lsn) : changes_(changes) {
      const MutexLock lock(changes_.mutex_);
      place_ = changes_.held_.insert(lsn);
    }
    Hold(const Hold&) = delete;
    Hold& operator=(const Hold&) = delete;
    ~Hold() {
      const MutexLock lock(changes_.mutex_);
      changes_.held_.erase(place_);
    }

   private:
    UnsyncedChanges& changes_;
    std::multiset<Lsn>::iterator place_;
  };

  // A page with this change has been written, or deleted.
  void Add(Lsn lsn) {
    if (lsn == 0) return;
    const MutexLock lock(mutex_);
    written_ = OlderOf(written_, lsn);
  }

  // Syncs must not overlap. EndSync follows only one that succeeded.
  void BeginSync() {
    const MutexLock lock(mutex_);
    syncing_ = OlderOf(syncing_, written_);
    written_ = 0;
  }
  void EndSync() {
    const MutexLock lock(mutex_);
    syncing_ = 0;
  }

  Lsn Oldest() const {
    const MutexLock lock(mutex_);
    const auto held = held_.upper_bound(0);
    return OlderOf(OlderOf(written_, syncing_),
                   held != held_.end() ? *held : 0);
  }

 private:
  mutable Mutex mutex_;
  std::multiset<Lsn> held_ BPOOL_GUARDED_BY(mutex_);
  Lsn written_ BPOOL_GUARDED_BY(mutex_) = 0;
  Lsn syncing_ BPOOL_GUARDED_BY(mutex_) = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_STATE_UNSYNCED_CHANGES_H_
