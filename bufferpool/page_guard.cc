#include "bpool/bufferpool/page_guard.h"

#include "bpool/storage/internal/status_macros.h"

namespace bpool {

using internal::LatchMode;

absl::StatusOr<SharedGuard> PinGuard::LatchShared() {
  BPOOL_RETURN_IF_ERROR(hold_.frame().LatchShared());
  return SharedGuard(hold_.Become<LatchMode::kShared>());
}

absl::StatusOr<ExclusiveGuard> PinGuard::LatchExclusive() {
  BPOOL_RETURN_IF_ERROR(hold_.frame().LatchExclusive());
  return ExclusiveGuard(hold_.Become<LatchMode::kExclusive>());
}

std::optional<ExclusiveGuard> SharedGuard::TryUpgrade() {
  if (!hold_.frame().TryUpgrade()) return std::nullopt;
  return ExclusiveGuard(hold_.Become<LatchMode::kExclusive>());
}

PinGuard SharedGuard::Unlatch() {
  hold_.frame().Subtract(internal::kOneReader);
  return PinGuard(hold_.Become<LatchMode::kNone>());
}

SharedGuard ExclusiveGuard::Downgrade() {
  hold_.frame().Downgrade();
  return SharedGuard(hold_.Become<LatchMode::kShared>());
}

PinGuard ExclusiveGuard::Unlatch() { return Downgrade().Unlatch(); }

}  // namespace bpool
