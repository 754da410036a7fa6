#ifndef BPOOL_ENGINE_INTERNAL_TREE_RANGE_SCAN_H_
#define BPOOL_ENGINE_INTERNAL_TREE_RANGE_SCAN_H_

#include <string_view>

#include "absl/status/status.h"
#include "bpool/engine/internal/tree/tree.h"
#include "bpool/engine/types.h"

namespace bpool::internal {

// Store::Scan. It works on a copy of each leaf, so the visitor holds nobody up.
absl::Status ScanRange(Tree& tree, std::string_view from,
                       RecordVisitor visitor);

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_TREE_RANGE_SCAN_H_
