// How tables spell reads and writes, in any letter case.

#ifndef BPOOL_LAB_INTERNAL_TRACE_OPERATIONS_H_
#define BPOOL_LAB_INTERNAL_TRACE_OPERATIONS_H_

#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace bpool::internal {

// Whether a word or a code such as R, get or 2a means a write. Returns nothing
// for one that is not clear in every column.
std::optional<bool> OpIsWrite(std::string_view text);

// The same for a truth value, such as 1 or no, where true means a write.
std::optional<bool> FlagIsWrite(std::string_view text);

// True only for these two words, which can hardly be anything but a flag.
bool IsTrueOrFalse(std::string_view text);

// True if `text` is one of `values`, in any letter case.
bool IsListed(std::string_view text, std::span<const std::string> values);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_OPERATIONS_H_
