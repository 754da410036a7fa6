// How tables spell reads and writes. Both functions return whether `text` means
// a write, in any letter case, or nothing if they do not know it.

#ifndef BPOOL_LAB_INTERNAL_TRACE_OPERATIONS_H_
#define BPOOL_LAB_INTERNAL_TRACE_OPERATIONS_H_

#include <optional>
#include <string_view>

namespace bpool::internal {

// For a word or a code that is clear in any column, such as R, get or 2a.
std::optional<bool> OpIsWrite(std::string_view text);

// For a truth value, such as 1 or false, in a column where true is a write.
std::optional<bool> FlagIsWrite(std::string_view text);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_OPERATIONS_H_
