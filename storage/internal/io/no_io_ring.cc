// Takes the place of io_ring.cc where liburing is missing.

#include "bpool/storage/internal/io/io_ring.h"

namespace bpool::internal {

absl::StatusOr<std::unique_ptr<IoRing>> IoRing::Create(DiskManager& /*disk*/,
                                                       int /*fd*/) {
  return absl::UnavailableError("bpool was built without io_uring");
}

}  // namespace bpool::internal
