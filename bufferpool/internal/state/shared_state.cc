#include "bpool/bufferpool/internal/state/shared_state.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/internal/hit/sleepers.h"

namespace bpool::internal {
namespace {

ThreadTable::Mode ThreadModeFor(const BufferPoolOptions& options) {
  if (options.recorder != nullptr) return ThreadTable::Mode::kNoLogs;
  return options.track_pins ? ThreadTable::Mode::kOutOfLine
                            : ThreadTable::Mode::kInline;
}

}  // namespace

SharedState::SharedState(const BufferPoolOptions& options,
                         std::unique_ptr<Replacer> replacer)
    : InlineState(options.frames, std::max(options.frames, options.max_frames),
                  options.page_size, ThreadModeFor(options),
                  options.track_pins),
      recorder(options.recorder),
      files(frames),
      census(frames),
      directory(*this, files, census, std::move(replacer)),
      admitter(*this, directory, census) {
  PrepareForSleepers();
}

SharedState::PinResult SharedState::TryPin(FrameId id, PageId page) {
  Frame& frame = frames[id];
  FrameState seen = frame.state.load();
  FrameState unwatch = 0;
  do {
    if ((seen & kResident) == 0 || !frame.Holds(page)) return PinResult::kGone;
    if ((seen & kLoading) != 0) return PinResult::kNotLoaded;
    if ((seen & kTooManyPins) != 0) return PinResult::kAtLimit;
    // One more pin changes no count, and must not spoil a census, or steady
    // hits would keep a miss from ever being refused.
    unwatch =
        (seen & kPins) != 0 && census.is_under_way() ? 0 : seen & kWatched;
  } while (!frame.state.compare_exchange_weak(seen, seen - unwatch + kOnePin));
  if (unwatch != 0) census.Report(id);
  if (frame.Holds(page)) return PinResult::kPinned;  // Rule 3.
  frame.Release<LatchMode::kNone>();
  return PinResult::kGone;
}

absl::StatusOr<bool> SharedState::Latch(Frame& frame, LatchMode mode,
                                        absl::Duration wait) {
  directory.replacer_mutex.AssertNotHeld();  // Rule 6.
  if (mode == LatchMode::kNone) return false;
  std::optional<FrameState> before = TryLatchSoon(frame, mode);
  if (!before) {
    const Clock::time_point began = Clock::now();
    const absl::StatusOr<FrameState> latched =
        AwaitLatch(frame, mode, DeadlineAfter(wait));
    Count(frame.page.load().file(), Counter::kLatchWaitNanos,
          NanosSince(began));
    BPOOL_ASSIGN_OR_RETURN(before, latched);
  }
  if (mode == LatchMode::kShared) return false;
  NoteDirtied(frame, *before);
  return (*before & kUnwritten) == 0;
}

void SharedState::NoteDirtied(const Frame& frame, FrameState before) {
  if ((before & kDirty) != 0) return;
  OpenFile* const file = files.Get(frame.page.load().file());
  if (file == nullptr) return;  // The guard has outlived its pool.
  const FrameId id = frames.IdOf(frame);
  frames.changes(id).dirtied_as.store(++file->pages_dirtied,
                                      std::memory_order_relaxed);
  if ((before & kWriting) != 0) return;
  ++file->unwritten_pages;
  file->unwritten.Add(id);
}

void SharedState::NoteUpgraded(const Frame& frame) {
  if (files.Get(frame.page.load().file()) == nullptr) return;  // As above.
  if (!threads.LogForInlineHit().IsQuiet(frame, /*is_write=*/true))
    LogChangeOfState(frame);
}

void SharedState::Undirty(Frame& frame) {
  OpenFile* const file = files.Get(frame.page.load().file());
  if (file == nullptr || frames.changes(frames.IdOf(frame)).since_copy != 0)
    return;
  FrameState state = frame.state.load();
  do {
    // A flush has claimed it, and counts on writing it.
    if ((state & kWriting) != 0) return;
  } while (!frame.state.compare_exchange_weak(state, state - kDirty));
  --file->unwritten_pages;
  LogChangeOfState(frame);
}

void SharedState::LogChangeOfState(const Frame& frame) {
  const Access access = {frame.page.load(), frames.IdOf(frame)};
  if (PerThread* const mine = threads.Mine(); mine == nullptr) {
    const MutexLock lock(directory.replacer_mutex);
    directory.feed.ReportState(access.frame);
  } else if (mine->log.Append(access, Occasion::kChangeOfState)) {
    DrainHits();
  }
}

}  // namespace bpool::internal
