// Well-known collections of traces are tables, most of them without a header.
// Each is described here by the header that it would have, and is then read
// like any other table.

#ifndef BPOOL_LAB_INTERNAL_TRACE_PUBLISHED_TABLES_H_
#define BPOOL_LAB_INTERNAL_TRACE_PUBLISHED_TABLES_H_

#include <span>
#include <string_view>

#include "bpool/lab/internal/trace/column_names.h"
#include "bpool/lab/internal/trace/fields.h"
#include "bpool/lab/open_trace.h"

namespace bpool::internal {

struct PublishedColumn {
  const char* name;  // As its publisher has it.
  // Whether a value is typical of the column. This serves only to recognise the
  // table, and no row is refused for it.
  bool (*is_typical)(std::string_view value);
  ColumnMeaning meaning = {ColumnRole::kIncidental};
};

struct PublishedTable {
  bool IsTypicalRow(const Fields& row) const;
  bool IsHeader(const Fields& row) const;

  TraceFormat format;
  const char* description;  // Such as "an SPC trace".
  std::span<const PublishedColumn> columns;
  bool pages_are_names = false;
  bool open_ended = false;  // Whether a row may have further fields.
};

std::span<const PublishedTable> PublishedTables();

// Null if `format` is not that of a published table.
const PublishedTable* FindPublishedTable(TraceFormat format);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_PUBLISHED_TABLES_H_
