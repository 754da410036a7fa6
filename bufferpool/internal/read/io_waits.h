#ifndef BPOOL_BUFFERPOOL_INTERNAL_READ_IO_WAITS_H_
#define BPOOL_BUFFERPOOL_INTERNAL_READ_IO_WAITS_H_

#include "absl/status/status.h"
#include "bpool/base/mutex.h"
#include "bpool/bufferpool/internal/read/async_reads.h"
#include "bpool/bufferpool/internal/state/shared_state.h"

namespace bpool::internal {

// Lets a thread wait for the read or write of a page that another has begun.
// Thread-safe. Call it without the replacer's lock.
class IoWaits {
 public:
  IoWaits(SharedState& pool, AsyncReads& async_reads)
      : pool_(pool), async_reads_(async_reads) {}

  // Waits until the page's read is over, or its write unless it is pinned
  // meanwhile. An error is that of the read.
  absl::Status Await(Placement page, Deadline deadline = kNever);

  // Gives a read's error to all who wait for it. Call it before they are woken.
  void FailRead(PageId page, const absl::Status& error);

 private:
  // Somebody who waits for another thread's read.
  struct ReadWaiter {
    PageId page;
    absl::Status error;
    ReadWaiter* next = nullptr;
  };

  SharedState& pool_;
  AsyncReads& async_reads_;

  alignas(64) Mutex waiters_mutex_;
  ReadWaiter* first_waiter_ BPOOL_GUARDED_BY(waiters_mutex_) = nullptr;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_READ_IO_WAITS_H_
