#include "bpool/bufferpool/page_guard.h"

#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/internal/hit/sleepers.h"
#include "bpool/bufferpool/internal/state/shared_state.h"

namespace bpool {

using internal::FrameState;
using internal::LatchMode;
using internal::SharedState;

absl::StatusOr<SharedGuard> PinGuard::LatchShared() {
  BPOOL_RETURN_IF_ERROR(process().Check());
  BPOOL_RETURN_IF_ERROR(
      SharedState::Of(pool()).Latch(frame(), LatchMode::kShared));
  return Become<SharedGuard>();
}

absl::StatusOr<ExclusiveGuard> PinGuard::LatchExclusive() {
  BPOOL_RETURN_IF_ERROR(process().Check());
  BPOOL_RETURN_IF_ERROR(
      SharedState::Of(pool()).Latch(frame(), LatchMode::kExclusive));
  return Become<ExclusiveGuard>();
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
      return Become<ExclusiveGuard>();
    }
  }
  return std::nullopt;
}

PinGuard SharedGuard::Unlatch() {
  if (!process().inherited()) frame().Subtract(internal::kOneReader);
  return Become<PinGuard>();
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
