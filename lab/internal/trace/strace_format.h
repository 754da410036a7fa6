#ifndef BPOOL_LAB_INTERNAL_TRACE_STRACE_FORMAT_H_
#define BPOOL_LAB_INTERNAL_TRACE_STRACE_FORMAT_H_

#include <cstddef>
#include <memory>

#include "bpool/lab/internal/trace/line_trace.h"

namespace bpool::internal {

bool LooksLikeStrace(const Sample& sample);

// Reads strace's lines for pread64, pwrite64 and their relatives with vectors.
// A call counts when it returns, for the bytes that it moved.
std::unique_ptr<LineParser> MakeStraceParser(const Sample& sample,
                                             size_t page_size);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_STRACE_FORMAT_H_
