#ifndef BPOOL_LAB_INTERNAL_TRACE_BLKPARSE_FORMAT_H_
#define BPOOL_LAB_INTERNAL_TRACE_BLKPARSE_FORMAT_H_

#include <cstddef>
#include <memory>

#include "bpool/lab/internal/trace/line_trace.h"

namespace bpool::internal {

bool LooksLikeBlkparse(const Sample& sample);

// Reads blkparse's default output. A request passes through several events, and
// counts at the earliest kind of event that the sample has.
std::unique_ptr<LineParser> MakeBlkparseParser(const Sample& sample,
                                               size_t page_size);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_BLKPARSE_FORMAT_H_
