#include "bpool/bufferpool/page_guard.h"

#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/internal/hit/sleepers.h"
#include "bpool/bufferpool/internal/state/shared_state.h"

namespace bpool {

using internal::FrameState;
using internal::LatchMode;
using internal::SharedState;

absl::StatusOr<SharedGuard> PinGuard::LatchShared() {
  return TryLatchShared(absl::InfiniteDuration());
}

absl::StatusOr<ExclusiveGuard> PinGuard::LatchExclusive() {
  return TryLatchExclusive(absl::InfiniteDuration());
}

absl::StatusOr<SharedGuard> PinGuard::TryLatchShared(absl::Duration wait) {
  BPOOL_RETURN_IF_ERROR(process().Check());
  BPOOL_RETURN_IF_ERROR(SharedState::Of(pool())
                            .Latch(frame(), LatchMode::kShared, wait)
                            .status());
  return Become<SharedGuard>();
}

absl::StatusOr<ExclusiveGuard> PinGuard::TryLatchExclusive(
    absl::Duration wait) {
  BPOOL_RETURN_IF_ERROR(process().Check());
  BPOOL_ASSIGN_OR_RETURN(
      const bool was_clean,
      SharedState::Of(pool()).Latch(frame(), LatchMode::kExclusive, wait));
  SharedState::Of(pool()).NoteUpgraded(frame());
  return Become<ExclusiveGuard>(was_clean);
}

std::optional<ExclusiveGuard> SharedGuard::TryUpgrade() {
  using internal::kCopying;
  using internal::kOneReader;
  if (process().inherited()) return std::nullopt;
  FrameState seen = frame().state.load();
  while ((seen & (internal::kReaders | internal::kReadOnly)) == kOneReader) {
    if ((seen & kCopying) != 0) {
      // Write-back is no reader that the caller could know of, and is brief.
      WaitWhile(frame(), [](FrameState now) {
        return (now & kCopying) != 0;
      }).IgnoreError();
      seen = frame().state.load();
    } else if (frame().state.compare_exchange_weak(
                   seen, (seen - kOneReader) | internal::kExclusiveLatch |
                             internal::kDirty)) {
      frame().Invalidate();
      SharedState::Of(pool()).NoteDirtied(frame(), seen);
      SharedState::Of(pool()).NoteUpgraded(frame());
      return Become<ExclusiveGuard>((seen & internal::kUnwritten) == 0);
    }
  }
  return std::nullopt;
}

PinGuard SharedGuard::Unlatch() {
  if (!process().inherited()) frame().Subtract(internal::kOneReader);
  return Become<PinGuard>();
}

void ExclusiveGuard::ReleaseUnchanged() {
  if (!empty() && was_clean() && !process().inherited()) {
    SharedState::Of(pool()).Undirty(frame());
  }
  Release();
}

SharedGuard ExclusiveGuard::Downgrade() {
  if (!process().inherited()) {
    frame().EndWriting();
    frame().Subtract(internal::kExclusiveLatch - internal::kOneReader);
  }
  return Become<SharedGuard>();
}

PinGuard ExclusiveGuard::Unlatch() { return Downgrade().Unlatch(); }

}  // namespace bpool
