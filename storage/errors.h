// Tell errors with the same code apart, without reading their messages.

#ifndef BPOOL_STORAGE_ERRORS_H_
#define BPOOL_STORAGE_ERRORS_H_

#include "absl/status/status.h"
#include "bpool/base/reworded.h"

namespace bpool {

// ResourceExhausted, because a disk had no room for a write.
inline bool IsDiskFull(const absl::Status& status) {
  return status.GetPayload(internal::kDiskFullTag).has_value();
}

// ResourceExhausted, because every frame of the pool is pinned.
inline bool IsAllPinned(const absl::Status& status) {
  return status.GetPayload(internal::kAllPinnedTag).has_value();
}

// Unavailable, from a fetch with `only_if_resident`.
inline bool IsNotResident(const absl::Status& status) {
  return status.GetPayload(internal::kNotResidentTag).has_value();
}

}  // namespace bpool

#endif  // BPOOL_STORAGE_ERRORS_H_
