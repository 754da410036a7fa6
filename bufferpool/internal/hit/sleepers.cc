#include "bpool/bufferpool/internal/hit/sleepers.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <optional>

#include "absl/strings/str_cat.h"
#include "bpool/base/exceptions.h"
#include "bpool/base/mutex.h"
#include "bpool/base/port/process/fork.h"
#include "bpool/base/port/process/thread.h"
#include "bpool/base/spinning_mutex.h"

namespace bpool::internal {
namespace {

constexpr std::chrono::seconds kSelfWaitLimit{2};

// One waiting thread. It lives on that thread's stack.
struct Sleeper {
  Frame& frame;
  absl::FunctionRef<bool(FrameState)> blocked;
  LatchMode wants = LatchMode::kNone;  // kNone if it is not in line.
  // When to check whether it waits for itself.
  Deadline check_at = (frame.state.load() & kExclusiveLatch) != 0
                          ? Clock::now() + kSelfWaitLimit
                          : kNever;
  bool asleep = false;
  bool has_latch = false;  // Another reader has taken it along.
  ConditionVariable woken;
  Sleeper* previous = nullptr;
  Sleeper* next = nullptr;

  void WakeUp() {
    asleep = false;
    woken.NotifyOne();
  }
};

// Sleepers in order of arrival, linked through themselves.
class SleeperList {
 public:
  void Append(Sleeper& sleeper) {
    sleeper.previous = last_;
    (last_ != nullptr ? last_->next : first_) = &sleeper;
    last_ = &sleeper;
  }

  // Leaves `sleeper.next` alone, so a walk can go on from it.
  void Remove(const Sleeper& sleeper) {
    (sleeper.previous != nullptr ? sleeper.previous->next : first_) =
        sleeper.next;
    (sleeper.next != nullptr ? sleeper.next->previous : last_) =
        sleeper.previous;
  }

  // The first sleeper on `frame`, or the next one after `after`.
  Sleeper* Find(const Frame* frame, const Sleeper* after = nullptr) const {
    Sleeper* found = after != nullptr ? after->next : first_;
    while (found != nullptr && &found->frame != frame) found = found->next;
    return found;
  }

 private:
  Sleeper* first_ = nullptr;
  Sleeper* last_ = nullptr;
};

// The sleepers of all frames whose addresses hash alike.
struct alignas(64) WaitingRoom {
  Mutex mutex;
  SleeperList in_line BPOOL_GUARDED_BY(mutex);
  SleeperList others BPOOL_GUARDED_BY(mutex);
};

WaitingRoom& WaitingRoomOf(const Frame* frame) {
  auto& all = OnePerProcess<std::array<WaitingRoom, 127>>();
  return all[reinterpret_cast<uintptr_t>(frame) % all.size()];
}

// True only if no other thread can have the frame's exclusive guard: it is on
// this thread's stack, or there is no other thread.
bool IsLatchedByThisThread(const Frame& frame) {
  const uint32_t place = frame.guard_place.load();
  if (place == 0) return false;
  const auto [lowest, end] = StackOfThisThread();
  // The subtraction allows for places, which have few bits, wrapping round.
  if (place - Frame::PlaceOf(lowest) < Frame::PlaceOf(end - lowest))
    return true;
  bool alone = false;
  TryAllocating([&] { alone = IsOnlyThreadOfTheProgram(); });
  return alone && frame.guard_place.load() == place;
}

bool IsForbidden(const Frame& frame, LatchMode mode) {
  return mode == LatchMode::kExclusive && (frame.state.load() & kReadOnly) != 0;
}

absl::Status Refuse(
    const Frame& frame, const char* why,
    absl::StatusCode code = absl::StatusCode::kFailedPrecondition) {
  return CatchOutOfMemory([&] {
    return absl::Status(code,
                        absl::StrCat("page ", frame.page.load().number(), why));
  });
}

absl::Status RefuseSelfWait(const Frame& frame) {
  return Refuse(frame,
                " is latched exclusively by the calling thread, which would "
                "wait for ever; release its guard first");
}

// Returns true once woken or past the deadline, and false if the sleeper waits
// for itself.
bool Sleep(WaitingRoom& room, Sleeper& me, Deadline deadline = kNever)
    BPOOL_REQUIRES(room.mutex) {
  me.asleep = true;
  bool waits_for_itself = false;
  while (me.asleep && !waits_for_itself) {
    if (me.woken.Wait(room.mutex, std::min(me.check_at, deadline))) continue;
    if (deadline <= me.check_at) return true;
    me.check_at = Clock::now() + kSelfWaitLimit;
    const MutexUnlock unlock(room.mutex);
    waits_for_itself = IsLatchedByThisThread(me.frame);
  }
  return !me.asleep;
}

// Wakes the frame's sleepers that can go on, and keeps kSleepers up only if
// some still depend on it. After a release, the first in line is also woken if
// it has no promise yet, so that it asks for one.
void Review(WaitingRoom& room, Frame& frame, bool after_release)
    BPOOL_REQUIRES(room.mutex) {
  // The flag goes up before the look, so that no later change goes unseen.
  const FrameState state = frame.state.fetch_or(kSleepers);
  bool flag_is_needed = false;
  const auto review = [&](Sleeper& sleeper, bool wake_anyway) {
    if (!sleeper.asleep) return;
    if (wake_anyway || !sleeper.blocked(state)) {
      sleeper.WakeUp();
    } else {
      flag_is_needed = true;
    }
  };
  for (Sleeper* other = room.others.Find(&frame); other != nullptr;
       other = room.others.Find(&frame, other)) {
    review(*other, false);
  }
  if (Sleeper* const first = room.in_line.Find(&frame)) {
    review(*first, after_release && (state & kLatchPromised) == 0);
  }
  if (!flag_is_needed) frame.state.fetch_and(~kSleepers);
}

// Returns the state before, if it took the latch.
std::optional<FrameState> TryLatch(Frame& frame, LatchMode mode,
                                   bool first_in_line) {
  const FrameState in_the_way =
      ConflictsOf(mode) | (first_in_line ? 0 : kLatchPromised);
  const FrameState mark = mode == LatchMode::kExclusive ? kDirty : 0;
  FrameState seen = frame.state.load();
  while ((seen & in_the_way) == 0) {
    if (frame.state.compare_exchange_weak(
            seen, ((seen & ~kLatchPromised) + LatchOf(mode)) | mark)) {
      if (mode == LatchMode::kExclusive) frame.Invalidate();
      return seen;
    }
  }
  return std::nullopt;
}

// Gives up early if others sleep, as the holder is then in no hurry.
std::optional<FrameState> SpinForLatch(Frame& frame, LatchMode mode,
                                       bool first_in_line) {
  std::optional<FrameState> before;
  SpinUntil([&] {
    before = TryLatch(frame, mode, first_in_line);
    return before || (frame.state.load(std::memory_order_relaxed) &
                      (kSleepers | kLatchPromised)) != 0;
  });
  return before;
}

// The caller has just become a reader, so more may join it.
void TakeReadersAlong(WaitingRoom& room, Frame& frame)
    BPOOL_REQUIRES(room.mutex) {
  for (Sleeper* next = room.in_line.Find(&frame); next != nullptr;
       next = room.in_line.Find(&frame, next)) {
    if (next->wants != LatchMode::kShared) continue;
    frame.state.fetch_add(kOneReader);
    room.in_line.Remove(*next);
    next->has_latch = true;
    next->WakeUp();
  }
}

// Empty if the caller waits for itself, or past the deadline.
std::optional<FrameState> StandInLine(Frame& frame, LatchMode mode,
                                      Deadline deadline) {
  const auto blocked = [mode](FrameState state) {
    return (state & ConflictsOf(mode)) != 0;
  };
  Sleeper me = {frame, blocked, mode};
  WaitingRoom& room = WaitingRoomOf(&frame);
  const MutexLock lock(room.mutex);
  room.in_line.Append(me);
  std::optional<FrameState> before;
  while (!before) {
    const bool is_first = room.in_line.Find(&frame) == &me;
    if (!is_first ||
        blocked(frame.state.fetch_or(kSleepers | kLatchPromised))) {
      if (!Sleep(room, me, deadline) || me.asleep) break;
      if (me.has_latch) return frame.state.load();
    }
    const MutexUnlock unlock(room.mutex);
    before = SpinForLatch(frame, mode, /*first_in_line=*/true);
  }

  if (!before && room.in_line.Find(&frame) == &me)
    frame.state.fetch_and(~kLatchPromised);
  room.in_line.Remove(me);
  if (before && mode == LatchMode::kShared) TakeReadersAlong(room, frame);
  Review(room, frame, /*after_release=*/false);
  return before;
}

}  // namespace

std::optional<FrameState> TryLatchSoon(Frame& frame, LatchMode mode) {
  assert((frame.state.load() & kPins) != 0);  // Rule 1.
  if (IsForbidden(frame, mode)) return std::nullopt;
  return SpinForLatch(frame, mode, /*first_in_line=*/false);
}

absl::StatusOr<FrameState> AwaitLatch(Frame& frame, LatchMode mode,
                                      Deadline deadline) {
  if (IsForbidden(frame, mode)) return Refuse(frame, " is in a read-only file");
  if (const auto before = StandInLine(frame, mode, deadline)) return *before;
  if (Clock::now() < deadline) return RefuseSelfWait(frame);
  return Refuse(frame, " is latched by somebody else",
                absl::StatusCode::kDeadlineExceeded);
}

absl::Status WaitWhile(Frame& frame,
                       absl::FunctionRef<bool(FrameState)> blocked,
                       Deadline deadline) {
  if (SpinUntil([&] { return !blocked(frame.state.load()); }))
    return absl::OkStatus();
  Sleeper me = {frame, blocked};
  WaitingRoom& room = WaitingRoomOf(&frame);
  const MutexLock lock(room.mutex);
  room.others.Append(me);
  bool waits_for_itself = false;
  while (!waits_for_itself && Clock::now() < deadline &&
         blocked(frame.state.fetch_or(kSleepers))) {
    waits_for_itself = !Sleep(room, me, deadline);
  }
  room.others.Remove(me);
  Review(room, frame, /*after_release=*/false);
  return waits_for_itself ? RefuseSelfWait(frame) : absl::OkStatus();
}

void WakeSleepers(const Frame* frame) {
  WaitingRoom& room = WaitingRoomOf(frame);
  const MutexLock lock(room.mutex);
  // A sleeper is inside a call of the pool, so its frame exists.
  Sleeper* any = room.in_line.Find(frame);
  if (any == nullptr) any = room.others.Find(frame);
  if (any != nullptr) Review(room, any->frame, /*after_release=*/true);
}

void PrepareForSleepers() { WaitingRoomOf(nullptr); }

}  // namespace bpool::internal
