// A row, and a page of rows: their number, and then the rows.

#ifndef BPOOL_EXAMPLES_HEAP_TABLE_ROW_H_
#define BPOOL_EXAMPLES_HEAP_TABLE_ROW_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <functional>
#include <span>
#include <vector>

#include "absl/status/status.h"

// Returns from the function if `status` is an error.
#define TRY(status)                                             \
  if (absl::Status error_in_try = (status); !error_in_try.ok()) \
  return error_in_try

namespace heap_table {

struct Row {
  uint64_t key = 0;
  std::array<char, 88> text = {};

  bool operator==(const Row&) const = default;
};

using RowVisitor = std::function<void(const Row&)>;

inline uint64_t RowCount(std::span<const std::byte> page) {
  uint64_t count = 0;
  std::memcpy(&count, page.data(), sizeof count);
  return count;
}

inline bool IsFull(std::span<const std::byte> page) {
  return sizeof(uint64_t) + (RowCount(page) + 1) * sizeof(Row) > page.size();
}

inline void AppendRow(std::span<std::byte> page, const Row& row) {
  const uint64_t count = RowCount(page) + 1;
  std::memcpy(&page[sizeof count + (count - 1) * sizeof row], &row, sizeof row);
  std::memcpy(page.data(), &count, sizeof count);
}

inline std::vector<Row> RowsOf(std::span<const std::byte> page) {
  std::vector<Row> rows(RowCount(page));
  for (size_t i = 0; i < rows.size(); ++i) {
    std::memcpy(&rows[i], &page[sizeof(uint64_t) + i * sizeof(Row)],
                sizeof(Row));
  }
  return rows;
}

}  // namespace heap_table

#endif  // BPOOL_EXAMPLES_HEAP_TABLE_ROW_H_
