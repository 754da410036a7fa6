#ifndef BPOOL_LAB_INTERNAL_TRACE_READ_TRACE_H_
#define BPOOL_LAB_INTERNAL_TRACE_READ_TRACE_H_

#include <memory>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/lab/internal/input/input.h"
#include "bpool/lab/open_trace.h"
#include "bpool/lab/trace.h"

namespace bpool::internal {

// Returns InvalidArgument if `options` are wrong for any trace.
absl::Status CheckTraceOptions(const TraceOptions& options);

// Finds the compression, the encoding and the form of `bytes`, and returns the
// trace that they hold. Errors and notes call it `name`. Requires that
// `options` pass CheckTraceOptions.
absl::StatusOr<std::unique_ptr<Trace>> ReadTrace(const std::string& name,
                                                 Input bytes,
                                                 const TraceOptions& options);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_READ_TRACE_H_
