#ifndef BPOOL_LAB_INTERNAL_TRACE_ARC_FORMAT_H_
#define BPOOL_LAB_INTERNAL_TRACE_ARC_FORMAT_H_

#include <memory>

#include "bpool/lab/internal/trace/line_trace.h"

namespace bpool::internal {

// A line of an ARC trace is `first_page count ignored request_number`, and
// stands for `count` consecutive pages.
std::unique_ptr<LineParser> MakeArcParser();

// Four numbers a line could be any table. So this is true only for a file with
// the extension .lis, or one whose request numbers count its lines. `sample`
// must not be empty.
bool LooksLikeArc(const Sample& sample, bool has_arc_extension);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_ARC_FORMAT_H_
