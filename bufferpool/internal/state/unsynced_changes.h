#ifndef BPOOL_BUFFERPOOL_INTERNAL_STATE_UNSYNCED_CHANGES_H_
#define BPOOL_BUFFERPOOL_INTERNAL_STATE_UNSYNCED_CHANGES_H_

#include <atomic>
#include <mutex>

#include "absl/container/flat_hash_map.h"
#include "bpool/storage/page_id.h"

namespace bpool::internal {

// The lower of two log sequence numbers, where 0 is none.
constexpr Lsn Earlier(Lsn a, Lsn b) { return a - 1 < b - 1 ? a : b; }

// Follows one file's changes from their frames until they are durable. A change
// only moves forward, from its frame to a write to a sync, and is in the next
// place before it leaves the last. So whoever looks at the frames first and
// here second misses none. Thread-safe.
class UnsyncedChanges {
 public:
  // Takes over the frame's `first_change`, for a write that is about to start.
  void BeginWrite(PageNumber page, std::atomic<Lsn>& first_change);

  // The write has succeeded, or the page is deleted. After a failed write the
  // change just stays where it is.
  void EndWrite(PageNumber page);

  // A deletion with this number has reached the allocation map.
  void NoteDeletion(Lsn lsn);

  // Syncs must not overlap. EndSync follows only one that succeeded.
  void BeginSync();
  void EndSync();

  Lsn Oldest() const;

 private:
  mutable std::mutex mutex_;
  absl::flat_hash_map<PageNumber, Lsn> writing_;
  Lsn written_ = 0;
  Lsn syncing_ = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_STATE_UNSYNCED_CHANGES_H_
