#ifndef BPOOL_ENGINE_INTERNAL_READ_VERIFY_H_
#define BPOOL_ENGINE_INTERNAL_READ_VERIFY_H_

#include "absl/status/statusor.h"
#include "bpool/engine/internal/tree/tree.h"
#include "bpool/engine/types.h"

namespace bpool::internal {

// Store::Verify. It holds the structure lock throughout.
absl::StatusOr<StoreSummary> VerifyTree(Tree& tree);

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_READ_VERIFY_H_
