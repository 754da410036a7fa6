#include "bpool/lab/internal/trace/table_layout.h"

#include <algorithm>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/trace/fields.h"

namespace bpool::internal {
namespace {

using Names = std::span<const std::string_view>;

// Column names, as Normalize leaves them.
constexpr std::string_view kPageNames[] = {
    "page",    "pageid",  "pageno",      "pagenum",  "pagenumber", "block",
    "blockid", "blockno", "blocknumber", "blocknum", "blkno",      "lbn",
    "lba",     "key",     "objid",       "objectid"};
constexpr std::string_view kOpNames[] = {"op",     "operation", "opcode",
                                         "optype", "rw",        "readwrite"};
constexpr std::string_view kFlagNames[] = {"iswrite", "write", "isdirty",
                                           "dirty"};

// In the order in which they are tried.
constexpr char kSeparators[] = {'\t', ';', ',', '|', ' '};
constexpr size_t kMaxLinesAboveHeader = 20;

// "Page ID" and "page_id" both become "pageid".
std::string Normalize(std::string_view name) {
  std::string normal;
  for (const char c : name) {
    if (c == ' ' || c == '_' || c == '-') continue;
    normal += absl::ascii_tolower(static_cast<unsigned char>(c));
  }
  return normal;
}

std::vector<size_t> ColumnsNamed(const Fields& header, Names names) {
  std::vector<size_t> columns;
  for (size_t i = 0; i < header.size(); ++i) {
    if (std::ranges::count(names, Normalize(header[i])) > 0) {
      columns.push_back(i);
    }
  }
  return columns;
}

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

std::optional<Header> FindHeader(const Sample& sample, Names page_names) {
  const size_t lines = std::min(sample.lines.size(), kMaxLinesAboveHeader + 1);
  // A header with numbers below it is the surer sign, so look for that first.
  for (const bool numbers : {true, false}) {
    for (size_t i = 0; i < lines; ++i) {
      for (const char separator : kSeparators) {
        Header header = {i, separator, Row(sample, i, separator)};
        const std::vector<size_t> found =
            ColumnsNamed(header.names, page_names);
        if (!found.empty() && HeadsRows(sample, header, found[0], numbers)) {
          return header;
        }
      }
    }
  }
  return std::nullopt;
}

char GuessSeparator(const Sample& sample) {
  for (const char separator : kSeparators) {
    if (Row(sample, sample.lines.size() / 2, separator).size() > 1) {
      return separator;
    }
  }
  return ',';
}

// A first line is a header, whatever its names, if it has no number and the
// second has one.
std::optional<Header> FindUnknownHeader(const Sample& sample) {
  const char separator = GuessSeparator(sample);
  Fields first = Row(sample, 0, separator);
  if (std::ranges::any_of(first, LooksNumeric) ||
      std::ranges::none_of(Row(sample, 1, separator), LooksNumeric)) {
    return std::nullopt;
  }
  return Header{0, separator, std::move(first)};
}

// The sample, split into its header and rows.
class SampledTable {
 public:
  SampledTable(const Sample& sample, const std::optional<Header>& header)
      : sample_(sample),
        header_(header.value_or(Header{.separator = GuessSeparator(sample)})) {
    for (size_t i = header ? header->index + 1 : 0; i < sample.lines.size();
         ++i) {
      rows_.push_back(Row(sample, i, header_.separator));
    }
    width_ = header ? header->names.size() : rows_[0].size();
  }

  char separator() const { return header_.separator; }
  size_t width() const { return width_; }
  std::vector<size_t> Named(Names names) const {
    return ColumnsNamed(header_.names, names);
  }

  // The values in `column` that are not empty.
  Fields Values(size_t column) const {
    Fields values;
    for (const Fields& row : rows_) {
      if (column < row.size() && !row[column].empty()) {
        values.push_back(row[column]);
      }
    }
    return values;
  }

  // The columns that hold nothing but R and W.
  std::vector<size_t> ColumnsOfOps() const {
    const auto is_op = [](std::string_view word) {
      return ParseIsWrite(word).has_value();
    };
    std::vector<size_t> columns;
    for (size_t column = 0; column < width_; ++column) {
      const Fields values = Values(column);
      if (!values.empty() && std::ranges::all_of(values, is_op)) {
        columns.push_back(column);
      }
    }
    return columns;
  }

  // The column that the user gave with `flag`, by name or by number.
  absl::StatusOr<size_t> FindGivenColumn(const std::string& column,
                                         const char* flag) const {
    if (const std::optional<uint64_t> number = ParseDigits(column)) {
      if (*number >= 1 && *number <= width_) return *number - 1;
      return Unclear(absl::StrCat("there is no column ", column,
                                  "; they count from 1 to ", width_));
    }
    const std::string normal = Normalize(column);
    const std::string_view name = normal;
    return OnlyOne(Named({&name, 1}), absl::StrCat("is named ", Quote(column)),
                   flag);
  }

  // Fails unless exactly one column does `what`.
  absl::StatusOr<size_t> OnlyOne(const std::vector<size_t>& columns,
                                 const std::string& what,
                                 const char* flag) const {
    if (columns.size() == 1) return columns[0];
    return Unclear(
        absl::StrCat(columns.empty() ? "no column " : "more than one column ",
                     what, " in ", Quote(sample_.lines[header_.index].text),
                     "; give ", flag, " with a name or a number"));
  }

 private:
  absl::Status Unclear(const std::string& why) const {
    return sample_.Unclear(header_.index, why);
  }

  const Sample& sample_;
  const Header header_;  // Without names if there is none.
  std::vector<Fields> rows_;
  size_t width_ = 0;
};

absl::StatusOr<size_t> FindPageColumn(const SampledTable& table,
                                      const std::string& given) {
  if (!given.empty()) return table.FindGivenColumn(given, "--column");
  std::vector<size_t> columns = table.Named(kPageNames);
  if (columns.empty()) {
    const std::vector<size_t> ops = table.ColumnsOfOps();
    for (size_t column = 0; column < table.width(); ++column) {
      if (!std::ranges::binary_search(ops, column)) columns.push_back(column);
    }
  }
  return table.OnlyOne(columns, "may hold the pages", "--column");
}

absl::Status FindOpColumn(const SampledTable& table, const std::string& given,
                          TableLayout& layout) {
  if (given == "none") return absl::OkStatus();
  if (!given.empty()) {
    BPOOL_ASSIGN_OR_RETURN(layout.op_column,
                           table.FindGivenColumn(given, "--op-column"));
    layout.op_is_flag = true;
    return absl::OkStatus();
  }
  std::vector<size_t> columns = table.Named(kFlagNames);
  layout.op_is_flag = !columns.empty();
  if (columns.empty()) columns = table.Named(kOpNames);
  if (columns.empty()) columns = table.ColumnsOfOps();
  std::erase(columns, layout.page_column);
  if (columns.empty()) return absl::OkStatus();
  BPOOL_ASSIGN_OR_RETURN(
      layout.op_column,
      table.OnlyOne(columns, "may hold the operations", "--op-column"));
  return absl::OkStatus();
}

}  // namespace

bool HasTableHeader(const Sample& sample) {
  return FindHeader(sample, kPageNames).has_value();
}

absl::StatusOr<TableLayout> FindTableLayout(const Sample& sample,
                                            const TraceOptions& options) {
  std::optional<Header> header;
  if (!options.column.empty() && !ParseDigits(options.column)) {
    const std::string normal = Normalize(options.column);
    const std::string_view name = normal;
    header = FindHeader(sample, {&name, 1});
  }
  if (!header) header = FindHeader(sample, kPageNames);
  if (!header) header = FindUnknownHeader(sample);

  const SampledTable table(sample, header);
  TableLayout layout = {
      .separator = table.separator(),
      .header_line = header ? sample.lines[header->index].number : 0,
      .width = table.width()};
  BPOOL_ASSIGN_OR_RETURN(layout.page_column,
                         FindPageColumn(table, options.column));
  if (options.names ||
      std::ranges::none_of(table.Values(layout.page_column), LooksNumeric)) {
    layout.kind = PageKind::kNames;
  }
  BPOOL_RETURN_IF_ERROR(FindOpColumn(table, options.op_column, layout));
  return layout;
}

}  // namespace bpool::internal
