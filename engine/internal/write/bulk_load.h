#ifndef BPOOL_ENGINE_INTERNAL_WRITE_BULK_LOAD_H_
#define BPOOL_ENGINE_INTERNAL_WRITE_BULK_LOAD_H_

#include "absl/status/status.h"
#include "bpool/engine/internal/tree/tree.h"
#include "bpool/engine/types.h"

namespace bpool::internal {

// Store::Load, given records that are in order and within the limits, and short
// of the last sync.
//
// An empty tree is built from the bottom up, unlogged, in pages that stay free
// until they are durable. Then one record takes them and sets the root.
absl::Status LoadSorted(Tree& tree, const RecordSource& source);

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_WRITE_BULK_LOAD_H_
