// Sorts more rows than fit in memory. Sorted runs go to a temporary file, which
// touches the disk only if the pool cannot hold it, and are then merged.

#ifndef BPOOL_EXAMPLES_HEAP_TABLE_SORTER_H_
#define BPOOL_EXAMPLES_HEAP_TABLE_SORTER_H_

#include <cstddef>

#include "database.h"

namespace heap_table {

// Visits the table's rows in order of key.
absl::Status ScanSorted(Database& database, TableId table,
                        size_t rows_in_memory, const RowVisitor& visit);

}  // namespace heap_table

#endif  // BPOOL_EXAMPLES_HEAP_TABLE_SORTER_H_
