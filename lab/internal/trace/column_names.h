// What a table's column holds, as far as its name tells.

#ifndef BPOOL_LAB_INTERNAL_TRACE_COLUMN_NAMES_H_
#define BPOOL_LAB_INTERNAL_TRACE_COLUMN_NAMES_H_

#include <cstdint>
#include <string>
#include <string_view>

namespace bpool::internal {

enum class ColumnRole : uint8_t {
  kUnknown,
  kPage,
  kLikelyPage,  // Holds the pages if it has numbers and no column is a kPage.
  kOffset,      // Likewise, and makes the table a block trace.
  kSize,
  kVolume,
  kWriteFlag,  // 1 or true is a write.
  kOp,
  kLikelyOp,    // Is not read unasked, but is worth a note.
  kIncidental,  // Has no bearing on the requests, like a time or a thread.
};

// What a column counts when it is an offset or a size.
enum class ColumnUnit : uint8_t {
  kUnknown,
  kBytes,
  kLikelyBytes,
  kSectors,
  kPages,
  kLikeOffset,  // A size in the unit of its offset.
};

struct ColumnMeaning {
  ColumnRole role = ColumnRole::kUnknown;
  ColumnUnit unit = ColumnUnit::kUnknown;
};

// "Page ID" and "page_id" both become "pageid".
std::string NormalizeColumnName(std::string_view name);

ColumnMeaning MeaningOfColumn(std::string_view name);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_COLUMN_NAMES_H_
