#include "bpool/bufferpool/page_guard.h"

#include "bpool/base/status_macros.h"

namespace bpool {

absl::StatusOr<SharedGuard> PinGuard::LatchShared() {
  BPOOL_RETURN_IF_ERROR(process().Check());
  BPOOL_RETURN_IF_ERROR(frame().LatchShared());
  return Become<SharedGuard>();
}

absl::StatusOr<ExclusiveGuard> PinGuard::LatchExclusive() {
  BPOOL_RETURN_IF_ERROR(process().Check());
  BPOOL_RETURN_IF_ERROR(frame().LatchExclusive());
  return Become<ExclusiveGuard>();
}

std::optional<ExclusiveGuard> SharedGuard::TryUpgrade() {
  if (process().inherited() || !frame().TryUpgrade()) return std::nullopt;
  return Become<ExclusiveGuard>();
}

PinGuard SharedGuard::Unlatch() {
  frame().Subtract(internal::kOneReader);
  return Become<PinGuard>();
}

SharedGuard ExclusiveGuard::Downgrade() {
  frame().Downgrade();
  return Become<SharedGuard>();
}

PinGuard ExclusiveGuard::Unlatch() { return Downgrade().Unlatch(); }

}  // namespace bpool
