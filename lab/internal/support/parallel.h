#ifndef BPOOL_LAB_INTERNAL_SUPPORT_PARALLEL_H_
#define BPOOL_LAB_INTERNAL_SUPPORT_PARALLEL_H_

#include <cstddef>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"

namespace bpool::internal {

// Calls `task` with each number below `tasks`, handing them out in order to at
// most `threads` threads, of which the caller's is one. After an error no
// further task starts. The result is the error of the lowest task that failed.
// A std::exception counts as an error.
absl::Status ParallelFor(size_t tasks, size_t threads,
                         absl::FunctionRef<absl::Status(size_t)> task);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_SUPPORT_PARALLEL_H_
