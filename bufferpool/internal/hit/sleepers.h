// Waiting on a frame, for its latch or for any other change of its state.
//
// Sleepers are kept in a table that belongs to the process, by the address of
// their frame, because the release that wakes them may be the pool's last. The
// frame has kSleepers only while a change could let one of them go on. Whoever
// sees that flag wakes just those who can.
//
// Threads that want a latch stand in line, and only the first of them competes
// for it. A running thread may cut in while that one wakes up, which keeps a
// busy latch from idling. But once the first in line has lost, the latch is
// promised to it. If it is a reader, it takes all waiting readers along. So the
// latch goes in phases, all readers and then one writer, and nobody starves.

#ifndef BPOOL_BUFFERPOOL_INTERNAL_HIT_SLEEPERS_H_
#define BPOOL_BUFFERPOOL_INTERNAL_HIT_SLEEPERS_H_

#include <optional>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/base/mutex.h"
#include "bpool/bufferpool/internal/hit/frame.h"

namespace bpool::internal {

// Both waits give FailedPrecondition after
// two seconds if the calling thread is sure to hold the exclusive guard itself.

// These two latch a frame that the caller has pinned, and return its state just
// before. An exclusive latch marks it dirty. The first only spins for a moment.
// The second stands in line, and gives DeadlineExceeded, or FailedPrecondition
// if the page is read-only.
std::optional<FrameState> TryLatchSoon(Frame& frame, LatchMode mode);
absl::StatusOr<FrameState> AwaitLatch(Frame& frame, LatchMode mode,
                                      Deadline deadline);

// Waits while `blocked` is true of the state, but not past `deadline`. Other
// threads may call `blocked`.
absl::Status WaitWhile(Frame& frame,
                       absl::FunctionRef<bool(FrameState)> blocked,
                       Deadline deadline = kNever);

// Uses only the address: the frame need not exist any more.
void WakeSleepers(const Frame* frame);

// Takes the memory that waiting needs, so that no wait runs out later.
void PrepareForSleepers();

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_HIT_SLEEPERS_H_
