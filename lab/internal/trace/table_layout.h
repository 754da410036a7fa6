// Works out from a table's first lines how to read the rest. The user's flags,
// the columns' names, or else their values show which columns hold the pages,
// volumes, operations and sizes. If that is not clear, the error asks for a
// flag.

#ifndef BPOOL_LAB_INTERNAL_TRACE_TABLE_LAYOUT_H_
#define BPOOL_LAB_INTERNAL_TRACE_TABLE_LAYOUT_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/lab/internal/trace/page_names.h"
#include "bpool/lab/internal/trace/sampled_table.h"
#include "bpool/lab/open_trace.h"

namespace bpool::internal {

// How the rows of a block trace give their extents. The units are in bytes, and
// 0 is unknown.
struct BlockLayout {
  // The flags that the user must add for the unknown units, each after a space.
  std::string MissingFlags() const;

  std::optional<size_t> size_column;  // Without one, a row is one page.
  uint64_t offset_unit = 0;
  uint64_t size_unit = 0;
};

struct VolumeColumn {
  size_t column = 0;
  PageKind kind = PageKind::kNames;  // Among numbers, 07 is the same as 7.
};

// Where a CSV or TSV file keeps its requests. Columns count from 0.
struct TableLayout {
  bool Uses(size_t column) const;

  char separator = ',';
  uint64_t header_line = 0;  // Rows follow this line.
  size_t width = 0;          // Not counting empty columns at the end.
  bool open_ended = false;   // Whether a row may be wider.
  size_t page_column = 0;    // In a block trace, it holds the offsets.
  PageKind kind = PageKind::kNumbers;
  std::vector<VolumeColumn> volume_columns;
  std::optional<size_t> op_column;
  bool op_is_flag = false;  // Whether 1 and 0 are known to mean write and read.
  std::optional<BlockLayout> blocks;  // With both of its units known.
};

absl::StatusOr<TableLayout> FindTableLayout(const SampledTable& table,
                                            const TraceOptions& options);

// The columns that may hold sizes, and that the layout has no use for yet.
std::vector<size_t> FreeSizeColumns(const SampledTable& table,
                                    const TableLayout& layout);

// The units that `options` and the table give to these two columns.
BlockLayout FindBlockUnits(const SampledTable& table,
                           const TraceOptions& options, size_t offset_column,
                           std::optional<size_t> size_column);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_TABLE_LAYOUT_H_
