// Works out from a table's first lines how to read the rest. It looks for a
// header that names a page column, under each separator in turn and below any
// titles. The header, or else the values, then show which columns hold the
// pages and the operations. If more than one column could, the error asks for a
// flag.

#ifndef BPOOL_LAB_INTERNAL_TRACE_TABLE_LAYOUT_H_
#define BPOOL_LAB_INTERNAL_TRACE_TABLE_LAYOUT_H_

#include <cstddef>
#include <cstdint>
#include <optional>

#include "absl/status/statusor.h"
#include "bpool/lab/internal/trace/line_reader.h"
#include "bpool/lab/internal/trace/page_names.h"
#include "bpool/lab/open_trace.h"

namespace bpool::internal {

// Where a CSV or TSV file keeps its requests. Columns count from 0.
struct TableLayout {
  char separator = ',';
  uint64_t header_line = 0;  // Rows follow this line.
  size_t width = 0;          // Not counting empty columns at the end.
  size_t page_column = 0;
  PageKind kind = PageKind::kNumbers;
  std::optional<size_t> op_column;
  bool op_is_flag = false;  // Whether 1 and 0 are known to mean write and read.
};

// True if one of the first lines is a header that names a page column.
bool HasTableHeader(const Sample& sample);

// `sample` must not be empty.
absl::StatusOr<TableLayout> FindTableLayout(const Sample& sample,
                                            const TraceOptions& options);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_TABLE_LAYOUT_H_
