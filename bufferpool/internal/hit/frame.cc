#include "bpool/bufferpool/internal/hit/frame.h"

#include <chrono>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/internal/hit/waiting.h"

namespace bpool::internal {
namespace {

// A guard may have been moved to another thread, which gets this long to
// release it before its first owner is told that it waits for itself.
constexpr std::chrono::seconds kSelfWaitLimit{2};

uint32_t ThisThread() {
  static std::atomic<uint32_t> threads = 0;
  thread_local uint32_t serial = 0;
  while (serial == 0) serial = ++threads;
  return serial;
}

absl::Status Refuse(const Frame& frame, const char* why) {
  return absl::FailedPreconditionError(
      absl::StrCat("page ", frame.page.load().number(), why));
}

}  // namespace

absl::Status Frame::LatchShared() {
  constexpr FrameState kConflicts = ConflictsOf(LatchMode::kShared);
  FrameState seen = state.load();
  while (true) {
    if ((seen & kConflicts) != 0) {
      BPOOL_RETURN_IF_ERROR(
          WaitWhile([](FrameState now) { return (now & kConflicts) != 0; }));
      seen = state.load();
    } else if (state.compare_exchange_weak(seen, seen + kOneReader)) {
      return absl::OkStatus();
    }
  }
}

absl::Status Frame::LatchExclusive() {
  constexpr FrameState kConflicts = ConflictsOf(LatchMode::kExclusive);
  FrameState seen = state.load();
  if ((seen & kReadOnly) != 0) return Refuse(*this, " is in a read-only file");
  while (true) {
    if ((seen & kConflicts) == 0) {
      const FrameState mine =
          (seen & ~kWriterWaiting) | kExclusiveLatch | kDirty;
      if (state.compare_exchange_weak(seen, mine)) break;
      continue;
    }
    // A writer that gets in clears the flag, and the others raise it again.
    state.fetch_or(kWriterWaiting);
    absl::Status status = WaitWhile([](FrameState now) {
      return (now & kConflicts) != 0 && (now & kWriterWaiting) != 0;
    });
    if (!status.ok()) {
      ChangeFlags(kWriterWaiting);
      return status;
    }
    seen = state.load();
  }
  BeginWriting();
  return absl::OkStatus();
}

bool Frame::TryUpgrade() {
  FrameState seen = state.load();
  while ((seen & (kReaders | kReadOnly)) == kOneReader) {
    if ((seen & kCopying) != 0) {
      // Write-back is no reader that the caller could know of, and is brief.
      WaitWhile([](FrameState now) {
        return (now & kCopying) != 0;
      }).IgnoreError();
      seen = state.load();
    } else if (state.compare_exchange_weak(
                   seen, (seen - kOneReader) | kExclusiveLatch | kDirty)) {
      BeginWriting();
      return true;
    }
  }
  return false;
}

void Frame::Downgrade() {
  EndWriting();
  Subtract(kExclusiveLatch - kOneReader);
}

absl::Status Frame::WaitWhile(absl::FunctionRef<bool(FrameState)> blocked) {
  if (SpinUntil([&] { return !blocked(state.load()); })) {
    return absl::OkStatus();
  }
  Sleeper sleeper(state, kSleepers);
  if (writer.load() == ThisThread() &&
      !sleeper.SleepWhile(blocked, Clock::now() + kSelfWaitLimit) &&
      writer.load() == ThisThread()) {
    return Refuse(*this,
                  " is latched exclusively by the calling thread, which would "
                  "wait for ever; release its guard first");
  }
  sleeper.SleepWhile(blocked, kNever);
  return absl::OkStatus();
}

void Frame::ChangeFlags(FrameState clear, FrameState set) {
  FrameState before = state.load();
  while (!state.compare_exchange_weak(before, (before & ~clear) | set)) {
  }
  Wake(this, before, (before & ~clear) | set);
}

void Frame::BeginWriting() {
  writer.store(ThisThread(), std::memory_order_relaxed);
  Invalidate();
}

void Frame::Wake(const Frame* frame, FrameState before, FrameState after) {
  if ((before & kSleepers) != 0) Sleeper::WakeAll(&frame->state);
  if ((before & kWatched) != 0 && (after & kPins) == 0)
    FrameReleases().Signal();
}

}  // namespace bpool::internal
