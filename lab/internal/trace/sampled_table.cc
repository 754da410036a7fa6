#include "bpool/lab/internal/trace/sampled_table.h"

#include <algorithm>
#include <span>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/strings/str_cat.h"
#include "bpool/lab/internal/trace/operations.h"

namespace bpool::internal {
namespace {

// In the order in which they are tried.
constexpr char kSeparators[] = {'\t', ';', ',', '|', ' '};
constexpr size_t kMaxLinesAboveHeader = 20;
// A longer line is a reference string rather than a header, and to look up each
// of its words would take seconds.
constexpr size_t kMostNamesTried = 1000;

// A line of the sample without its trailing empty fields. Empty if there is no
// such line, or it is malformed: the parser will say so when it gets there.
Fields Row(const Sample& sample, size_t index, char separator) {
  Fields row;
  if (index >= sample.lines.size() ||
      !SplitRow(sample.lines[index].text, separator, row).ok()) {
    return {};
  }
  while (!row.empty() && row.back().empty()) row.pop_back();
  return row;
}

bool HasNumberAt(const Fields& row, size_t column) {
  return column < row.size() && LooksNumeric(row[column]);
}

struct Header {
  size_t index = 0;  // In the sample.
  char separator = ',';
  Fields names;
};

// Whether `header` really heads the rows. A title, or a row of data, may also
// contain a word such as "page". With `numbers`, a number must stand below that
// word, which is in `column`.
bool HeadsRows(const Sample& sample, const Header& header, size_t column,
               bool numbers) {
  const Fields below = Row(sample, header.index + 1, header.separator);
  const size_t width = header.names.size();
  if (numbers && !HasNumberAt(below, column)) return false;
  if (header.separator == ' ' && below.size() != width) return false;
  if (!numbers && width == 1 && header.index > 0) return false;
  for (size_t i = 0; i < header.index; ++i) {
    const Fields above = Row(sample, i, header.separator);
    const bool is_row =
        above.size() == width && (!numbers || HasNumberAt(above, column));
    if (is_row) return false;
  }
  return true;
}

std::optional<Header> FindHeaderWith(
    const Sample& sample, absl::FunctionRef<bool(std::string_view)> is_wanted,
    bool numbers) {
  const size_t lines = std::min(sample.lines.size(), kMaxLinesAboveHeader + 1);
  for (size_t i = 0; i < lines; ++i) {
    for (const char separator : kSeparators) {
      Header header = {i, separator, Row(sample, i, separator)};
      const auto names =
          std::span(header.names)
              .first(std::min(header.names.size(), kMostNamesTried));
      const auto found = std::ranges::find_if(names, is_wanted);
      const auto column = static_cast<size_t>(found - names.begin());
      if (found != names.end() && HeadsRows(sample, header, column, numbers)) {
        return header;
      }
    }
  }
  return std::nullopt;
}

// Looks for a header that names a column of pages, or the one that is `given`.
std::optional<Header> FindHeader(const Sample& sample,
                                 const std::string& given) {
  const auto is_given = [&given](std::string_view name) {
    return NormalizeColumnName(name) == NormalizeColumnName(given);
  };
  const auto is_page = [](std::string_view name) {
    return MeaningOfColumn(name).role == ColumnRole::kPage;
  };
  const auto is_likely = [](std::string_view name) {
    const ColumnRole role = MeaningOfColumn(name).role;
    return role == ColumnRole::kLikelyPage || role == ColumnRole::kOffset;
  };
  // A header with numbers below it is the surer sign, so look for that first.
  std::optional<Header> header;
  for (const bool numbers : {true, false}) {
    if (header || given.empty() || ParseDigits(given)) break;
    header = FindHeaderWith(sample, is_given, numbers);
  }
  if (!header) header = FindHeaderWith(sample, is_page, /*numbers=*/true);
  if (!header) header = FindHeaderWith(sample, is_page, /*numbers=*/false);
  if (!header) header = FindHeaderWith(sample, is_likely, /*numbers=*/true);
  if (header) return header;
  // With no number below it, a likely name needs a second known one beside it.
  const auto is_known = [](std::string_view name) {
    return MeaningOfColumn(name).role != ColumnRole::kUnknown;
  };
  header = FindHeaderWith(sample, is_likely, /*numbers=*/false);
  if (header && std::ranges::count_if(header->names, is_known) < 2)
    header.reset();
  return header;
}

// The first separator that gives the rows the column whose number is `given`,
// or else the first that splits them at all.
char GuessSeparator(const Sample& sample, const std::string& given) {
  const uint64_t fewest = 2;
  for (const uint64_t wanted :
       {std::max(ParseDigits(given).value_or(0), fewest), fewest}) {
    for (const char separator : kSeparators) {
      if (Row(sample, sample.lines.size() / 2, separator).size() >= wanted) {
        return separator;
      }
    }
  }
  return ',';
}

// A first line is a header, whatever its names, if it has no number and the
// second has one.
std::optional<Header> FindUnknownHeader(const Sample& sample, char separator) {
  Fields first = Row(sample, 0, separator);
  if (std::ranges::any_of(first, LooksNumeric) ||
      std::ranges::none_of(Row(sample, 1, separator), LooksNumeric)) {
    return std::nullopt;
  }
  return Header{0, separator, std::move(first)};
}

struct PublishedRows {
  const PublishedTable* table;
  char separator;
  size_t first;  // In the sample.
};

// Where a published table's rows begin, below any titles. Each of them has a
// number, or at least a True or a False if its only number is damaged.
size_t FirstPublishedRow(const Sample& sample, char separator) {
  const auto is_value = [](std::string_view field) {
    return LooksNumeric(field) || IsTrueOrFalse(field);
  };
  for (size_t i = 0; i <= kMaxLinesAboveHeader; ++i) {
    const Fields row = Row(sample, i, separator);
    if (std::ranges::any_of(row, is_value)) return i;
  }
  return 0;
}

// Finds the published table of which most rows are typical. The others may be
// bad lines, which are to be reported as such.
std::optional<PublishedRows> RecogniseRows(const Sample& sample) {
  for (const char separator : {',', ';', '\t'}) {
    const size_t first = FirstPublishedRow(sample, separator);
    std::vector<Fields> rows;
    for (size_t i = first; i < sample.lines.size(); ++i) {
      rows.push_back(Row(sample, i, separator));
    }
    for (const PublishedTable& table : PublishedTables()) {
      const auto typical = std::ranges::count_if(
          rows,
          [&table](const Fields& row) { return table.IsTypicalRow(row); });
      if (typical * 2 > std::ssize(rows)) return {{&table, separator, first}};
    }
  }
  return std::nullopt;
}

// A header with a known name for the pages says all that there is to know, and
// the table is read by it. Any other may be that of a published table.
const PublishedTable* RecogniseHeader(const Fields& names) {
  for (const std::string_view name : names) {
    if (MeaningOfColumn(name).role == ColumnRole::kPage) return nullptr;
  }
  for (const PublishedTable& table : PublishedTables()) {
    if (table.IsHeader(names)) return &table;
  }
  return nullptr;
}

}  // namespace

SampledTable::SampledTable(const Sample& sample, const TraceOptions& options)
    : sample_(sample), published_(FindPublishedTable(options.format)) {
  const std::optional<PublishedRows> recognised = RecogniseRows(sample);
  std::optional<Header> header = FindHeader(sample, options.column);
  // A row may hold a word such as "key" too.
  if (header && recognised && header->index >= recognised->first)
    header.reset();
  if (published_ == nullptr && header) {
    published_ = RecogniseHeader(header->names);
  } else if (published_ == nullptr && recognised) {
    (options.column.empty() ? published_ : overruled_) = recognised->table;
  }
  is_certain_ = header || published_ != nullptr;

  separator_ = header       ? header->separator
               : recognised ? recognised->separator
                            : GuessSeparator(sample, options.column);
  if (!is_certain_) header = FindUnknownHeader(sample, separator_);
  size_t first = header ? header->index + 1 : 0;
  if (!header && published_ != nullptr)
    first = FirstPublishedRow(sample, separator_);
  if (first > 0) header_line_ = sample.lines[first - 1].number;
  for (size_t i = first; i < sample.lines.size(); ++i) {
    rows_.push_back(Row(sample, i, separator_));
  }

  if (published_ != nullptr) {
    for (const PublishedColumn& column : published_->columns) {
      names_.emplace_back(column.name);
      meanings_.push_back(column.meaning);
    }
  } else if (header) {
    names_ = header->names;
    for (const std::string_view name : names_) {
      meanings_.push_back(MeaningOfColumn(name));
    }
  } else {
    meanings_.resize(rows_[0].size());
  }
}

std::vector<size_t> SampledTable::ColumnsNamed(std::string_view name) const {
  const std::string normal = NormalizeColumnName(name);
  std::vector<size_t> columns;
  for (size_t i = 0; i < names_.size(); ++i) {
    if (NormalizeColumnName(names_[i]) == normal) columns.push_back(i);
  }
  return columns;
}

std::vector<size_t> SampledTable::ColumnsWith(ColumnRole role) const {
  std::vector<size_t> columns;
  for (size_t i = 0; i < width(); ++i) {
    if (meanings_[i].role == role) columns.push_back(i);
  }
  return columns;
}

Fields SampledTable::Values(size_t column) const {
  Fields values;
  for (const Fields& row : rows_) {
    if (column < row.size() && !row[column].empty()) {
      values.push_back(row[column]);
    }
  }
  return values;
}

std::string SampledTable::Describe(size_t column) const {
  return absl::StrCat(
      "column ", column + 1,
      names_.empty() ? "" : absl::StrCat(" (", Quote(names_[column]), ")"));
}

absl::Status SampledTable::Unclear(const std::string& why) const {
  return ErrorAt(sample_.file, std::max(header_line_, sample_.lines[0].number),
                 absl::FailedPreconditionError(why));
}

}  // namespace bpool::internal
