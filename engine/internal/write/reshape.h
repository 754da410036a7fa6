// Splits and merges. Each is one log record, and leaves a valid tree. The
// caller must hold the structure lock, and no guard.

#ifndef BPOOL_ENGINE_INTERNAL_WRITE_RESHAPE_H_
#define BPOOL_ENGINE_INTERNAL_WRITE_RESHAPE_H_

#include <string_view>

#include "absl/status/statusor.h"
#include "bpool/engine/internal/format/node.h"
#include "bpool/engine/internal/tree/tree.h"

namespace bpool::internal {

// Splits the lowest node on the path to `key` whose parent has room for that.
absl::Status SplitOnPath(Pager& pager, const Path& path, std::string_view key);

inline bool IsUnderfull(NodeView node) {
  return node.count() <= 1 || node.used_bytes() < kPageBytes / 4;
}

// Merges the underfull nodes that cover `key` with their neighbours, for as
// long as some pair fits in one page.
absl::Status MergeAround(Tree& tree, std::string_view key);

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_WRITE_RESHAPE_H_
