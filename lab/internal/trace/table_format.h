#ifndef BPOOL_LAB_INTERNAL_TRACE_TABLE_FORMAT_H_
#define BPOOL_LAB_INTERNAL_TRACE_TABLE_FORMAT_H_

#include <memory>

#include "absl/status/statusor.h"
#include "bpool/lab/internal/trace/line_trace.h"
#include "bpool/lab/internal/trace/sampled_table.h"
#include "bpool/lab/open_trace.h"

namespace bpool::internal {

// Reads CSV and its relatives. A row is a request for one page, or in a block
// trace for an extent.
absl::StatusOr<std::unique_ptr<LineParser>> MakeTableParser(
    const SampledTable& table, const TraceOptions& options);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_TABLE_FORMAT_H_
