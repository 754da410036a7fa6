#include "bpool/bufferpool/internal/read/io_waits.h"

#include <utility>

#include "bpool/base/unshared_status.h"
#include "bpool/bufferpool/internal/hit/sleepers.h"

namespace bpool::internal {

absl::Status IoWaits::Await(Placement page, Deadline deadline) {
  pool_.directory.replacer_mutex.AssertNotHeld();  // Rule 6.
  Frame& frame = pool_.frames[page.frame];
  const FrameState start = frame.state.load();
  const FrameState io = start & (kLoading | kWriting);
  if (io == 0 || !frame.Holds(page.page)) return absl::OkStatus();
  if ((start & kReadAhead) != 0 &&
      async_reads_.Finish(page.page) != AsyncReads::Finished::kNone)
    return absl::OkStatus();

  ReadWaiter me = {page.page};
  {
    const MutexLock lock(waiters_mutex_);
    me.next = std::exchange(first_waiter_, &me);
  }
  absl::Status status = WaitWhile(
      frame,
      [&](FrameState now) {
        // Once pinned, the frame is no use to the caller. Worse, its next write
        // may wait for a latch whose holder waits for the caller (rule 8).
        if (io == kWriting && (now & kPins) != 0) return false;
        // A read-ahead that starts meanwhile is for the caller to finish.
        constexpr FrameState kSame = kGeneration | kReadAhead;
        return (now & io) != 0 && (now & kSame) == (start & kSame);
      },
      deadline);
  const MutexLock lock(waiters_mutex_);
  ReadWaiter** link = &first_waiter_;
  while (*link != &me) link = &(*link)->next;
  *link = me.next;
  status.Update(me.error);
  return status;
}

void IoWaits::FailRead(PageId page, const absl::Status& error) {
  const MutexLock lock(waiters_mutex_);
  for (ReadWaiter* waiter = first_waiter_; waiter != nullptr;
       waiter = waiter->next) {
    if (waiter->page == page) waiter->error = Unshared(error);
  }
}

}  // namespace bpool::internal
