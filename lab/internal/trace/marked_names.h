// Finds the spellings of other courses, which the notation takes for names.

#ifndef BPOOL_LAB_INTERNAL_TRACE_MARKED_NAMES_H_
#define BPOOL_LAB_INTERNAL_TRACE_MARKED_NAMES_H_

#include <optional>
#include <string_view>

#include "bpool/lab/internal/trace/fields.h"

namespace bpool::internal {

// The first of `names` that was hardly meant as a page of its own. It is or
// holds an operation, as "pin", "read(A)" and "W:1" do, or it is another of the
// names with a mark, as "A*" and "wa" are beside "A" and "a".
std::optional<std::string_view> FindMarkedName(const Fields& names);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_MARKED_NAMES_H_
