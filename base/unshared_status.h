#ifndef BPOOL_BASE_UNSHARED_STATUS_H_
#define BPOOL_BASE_UNSHARED_STATUS_H_

#include "absl/status/status.h"
#include "bpool/base/exceptions.h"
#include "bpool/base/reworded.h"

namespace bpool::internal {

// A copy for another thread. Plain copies share a counted body, which is safe,
// but ThreadSanitizer cannot see the count inside a packaged Abseil, and would
// report races in users' tests. If memory is short, the copy has no message.
inline absl::Status Unshared(const absl::Status& status) {
  absl::Status copy(status.code(), "");
  TryAllocating([&] { copy = Reworded(status, status.message()); });
  return copy;
}

}  // namespace bpool::internal

#endif  // BPOOL_BASE_UNSHARED_STATUS_H_
