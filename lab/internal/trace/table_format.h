#ifndef BPOOL_LAB_INTERNAL_TRACE_TABLE_FORMAT_H_
#define BPOOL_LAB_INTERNAL_TRACE_TABLE_FORMAT_H_

#include <memory>

#include "bpool/lab/internal/trace/line_trace.h"
#include "bpool/lab/internal/trace/table_layout.h"

namespace bpool::internal {

// Reads CSV and its relatives: one request a row.
std::unique_ptr<LineParser> MakeTableParser(const TableLayout& layout);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_TABLE_FORMAT_H_
