#ifndef BPOOL_LAB_INTERNAL_TRACE_REFERENCE_STRING_H_
#define BPOOL_LAB_INTERNAL_TRACE_REFERENCE_STRING_H_

#include <memory>
#include <string_view>

#include "absl/status/statusor.h"
#include "bpool/lab/open_trace.h"
#include "bpool/lab/trace.h"

namespace bpool::internal {

// The trace of a reference string in memory, in the notation of notation.h. It
// comes in one batch, and does no I/O. Every error is InvalidArgument. Unlike a
// file, it may have names such as -1 and 2.5 among its numbers.
absl::StatusOr<std::unique_ptr<Trace>> OpenReferenceString(
    std::string_view text, const TraceOptions& options,
    bool has_comments = true);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_REFERENCE_STRING_H_
