#ifndef BPOOL_LAB_INTERNAL_TRACE_SAMPLED_TABLE_H_
#define BPOOL_LAB_INTERNAL_TRACE_SAMPLED_TABLE_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "bpool/lab/internal/trace/column_names.h"
#include "bpool/lab/internal/trace/fields.h"
#include "bpool/lab/internal/trace/line_reader.h"
#include "bpool/lab/internal/trace/published_tables.h"
#include "bpool/lab/open_trace.h"

namespace bpool::internal {

// A sample, taken as a table: its separator, its header below any titles, what
// its columns mean, and its rows. Columns count from 0.
class SampledTable {
 public:
  // `sample` must not be empty, and must outlive this object.
  SampledTable(const Sample& sample, const TraceOptions& options);

  // Whether a header names a column of pages, or the rows are those of a
  // published table. Otherwise the sample may be no table at all.
  bool is_certain() const { return is_certain_; }
  // The published table whose columns these are, or null.
  const PublishedTable* published() const { return published_; }
  // The one that would be recognised if the user had not chosen a column.
  const PublishedTable* overruled() const { return overruled_; }

  char separator() const { return separator_; }
  // The rows follow this line, which is 0 if nothing stands above them.
  uint64_t header_line() const { return header_line_; }
  size_t width() const { return meanings_.size(); }
  // Without their trailing empty fields. A malformed row is empty.
  const std::vector<Fields>& rows() const { return rows_; }
  const ColumnMeaning& meaning(size_t column) const {
    return meanings_[column];
  }

  std::vector<size_t> ColumnsNamed(std::string_view name) const;
  std::vector<size_t> ColumnsWith(ColumnRole role) const;
  // The values in `column` that are not empty.
  Fields Values(size_t column) const;

  // "column 2 ('size')", or "column 2" if it has no name.
  std::string Describe(size_t column) const;
  // An error at the header, or at the first row if there is none.
  absl::Status Unclear(const std::string& why) const;
  void Note(const std::string& note) const { sample_.note(note); }
  // The same, for a parser that outlives the sample.
  std::function<void(const std::string&)> on_note() const {
    return sample_.note;
  }

 private:
  const Sample& sample_;
  bool is_certain_ = false;
  const PublishedTable* published_ = nullptr;
  const PublishedTable* overruled_ = nullptr;
  char separator_ = ',';
  uint64_t header_line_ = 0;
  Fields names_;  // Empty if the columns have none.
  std::vector<ColumnMeaning> meanings_;
  std::vector<Fields> rows_;
};

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_SAMPLED_TABLE_H_
