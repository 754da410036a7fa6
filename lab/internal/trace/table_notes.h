#ifndef BPOOL_LAB_INTERNAL_TRACE_TABLE_NOTES_H_
#define BPOOL_LAB_INTERNAL_TRACE_TABLE_NOTES_H_

#include "bpool/lab/internal/trace/sampled_table.h"
#include "bpool/lab/internal/trace/table_layout.h"
#include "bpool/lab/open_trace.h"

namespace bpool::internal {

// Tells the user what the table was taken for, and which of its unused columns
// could change the result, each with the flag that would use it.
void NoteTableLayout(const SampledTable& table, const TableLayout& layout,
                     const TraceOptions& options);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_TABLE_NOTES_H_
