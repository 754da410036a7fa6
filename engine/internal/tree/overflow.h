// Values that do not fit in a leaf are kept in chains of pages.

#ifndef BPOOL_ENGINE_INTERNAL_TREE_OVERFLOW_H_
#define BPOOL_ENGINE_INTERNAL_TREE_OVERFLOW_H_

#include <string>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "bpool/engine/internal/format/overflow_reference.h"
#include "bpool/engine/internal/pager/free_list.h"
#include "bpool/engine/internal/pager/pager.h"

namespace bpool::internal {

inline bool NeedsOverflow(std::string_view key, std::string_view value) {
  return key.size() + value.size() > kMaxInlineRecord;
}

// Writes `value` to pages that it takes from the draft `free`. They are logged,
// unless they are part of `load`. The caller must hold no guard.
absl::StatusOr<OverflowReference> WriteChain(Pager& pager, FreeList& free,
                                             std::string_view value,
                                             BulkLoad* load = nullptr);

// Visits each page of a chain with its part of the value. Needs no lock, and
// returns false if a page is not, or no longer, the chain's.
absl::StatusOr<bool> WalkChain(
    Pager& pager, const OverflowReference& chain,
    absl::FunctionRef<void(PageNumber, std::string_view)> visitor);

// WalkChain, to read the value.
absl::StatusOr<bool> ReadChain(Pager& pager, const OverflowReference& chain,
                               std::string& value);

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_TREE_OVERFLOW_H_
