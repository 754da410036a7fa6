// Values that do not fit in a leaf are kept in chains of pages.

#ifndef BPOOL_ENGINE_INTERNAL_TREE_OVERFLOW_H_
#define BPOOL_ENGINE_INTERNAL_TREE_OVERFLOW_H_

#include <optional>
#include <string>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "bpool/engine/internal/format/overflow_reference.h"
#include "bpool/engine/internal/pager/free_list.h"
#include "bpool/engine/internal/pager/pager.h"

namespace bpool::internal {

// The start of `value` that goes to a chain. Empty if the leaf holds it all.
std::string_view ChainedPart(std::string_view key, std::string_view value);

// Writes `value` to pages that it takes from the draft `free`. They are logged,
// unless they are part of `load`. The caller must hold no guard.
absl::StatusOr<OverflowReference> WriteChain(Pager& pager, FreeList& free,
                                             std::string_view value,
                                             BulkLoad* load = nullptr);

// Gets a page of a chain, and how many more are to come.
using PageReader =
    absl::FunctionRef<absl::StatusOr<PageView>(PageNumber, uint64_t more)>;

// Visits each page of a chain with its part of the value. Needs no lock, and
// returns false if a page is not, or no longer, the chain's. Without `read` it
// fetches the pages as any lookup does.
absl::StatusOr<bool> WalkChain(
    Pager& pager, const OverflowReference& chain,
    absl::FunctionRef<void(PageNumber, std::string_view)> visitor,
    std::optional<PageReader> read = std::nullopt);

// WalkChain, to replace what a leaf holds for a long value with that value.
absl::StatusOr<bool> ExpandReference(
    Pager& pager, std::string& value,
    std::optional<PageReader> read = std::nullopt);

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_TREE_OVERFLOW_H_
