#ifndef BPOOL_BASE_UNSHARED_STATUS_H_
#define BPOOL_BASE_UNSHARED_STATUS_H_

#include "absl/status/status.h"

namespace bpool::internal {

// A copy for another thread. Plain copies share a counted body, which is safe,
// but ThreadSanitizer cannot see the count inside a packaged Abseil, and would
// report races in users' tests.
inline absl::Status Unshared(const absl::Status& status) {
  return {status.code(), status.message()};
}

}  // namespace bpool::internal

#endif  // BPOOL_BASE_UNSHARED_STATUS_H_
