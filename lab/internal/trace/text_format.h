#ifndef BPOOL_LAB_INTERNAL_TRACE_TEXT_FORMAT_H_
#define BPOOL_LAB_INTERNAL_TRACE_TEXT_FORMAT_H_

#include <memory>

#include "absl/status/statusor.h"
#include "bpool/lab/internal/trace/line_trace.h"
#include "bpool/lab/open_trace.h"

namespace bpool::internal {

// Reads a file in the notation of notation.h, with one or several pages to a
// line. Unless `options` ask for this form, it refuses a sample that could as
// well be a table.
absl::StatusOr<std::unique_ptr<LineParser>> MakeTextParser(
    const Sample& sample, const TraceOptions& options);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_TEXT_FORMAT_H_
