// Takes the place of io_uring.cc where liburing is missing.

#include "bpool/base/port/io/io_uring.h"

namespace bpool::internal {

absl::StatusOr<std::unique_ptr<IoUring>> IoUring::Create(unsigned /*depth*/) {
  return absl::UnavailableError("bpool was built without io_uring");
}

}  // namespace bpool::internal
