#include "bpool/cli/internal/kv/tsv.h"

#include <algorithm>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string_view>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/sort_by_key.h"
#include "bpool/base/status_macros.h"
#include "bpool/cli/internal/kv/escapes.h"
#include "bpool/cli/internal/kv/spreadsheet.h"
#include "bpool/engine/store.h"

namespace bpool::internal {
namespace {

std::string_view View(std::span<const char> text) {
  return {text.data(), text.size()};
}

// Takes rows off the front of a text, and decodes them in place.
class RowReader {
 public:
  RowReader(std::span<char> text, bool literal)
      : rest_(text),
        literal_(literal),
        quoted_(!literal && IsQuotedLikeSpreadsheet(View(text))) {}

  bool done() const { return rest_.empty(); }
  bool quoted() const { return quoted_; }
  uint64_t line() const { return line_; }  // Where the next row starts.

  // Returns whether the next line had nothing but spaces.
  bool SkipBlankLine() {
    const size_t size =
        std::min(View(rest_).find_first_not_of(' '), rest_.size());
    if (size < rest_.size() && rest_[size] != '\n' && rest_[size] != '\r')
      return false;
    rest_ = rest_.subspan(size);
    SkipLineEnd();
    return true;
  }

  void SkipLineEnd() {
    const size_t size = View(rest_).starts_with("\r\n") ? 2 : 1;
    rest_ = rest_.subspan(std::min(size, rest_.size()));
    ++line_;
  }

  absl::StatusOr<Record> Take() {
    Record row;
    BPOOL_ASSIGN_OR_RETURN(row.key, TakeField());
    if (!TakeTab()) {
      return absl::InvalidArgumentError(absl::StrCat(
          "no tab between a key and a value",
          row.key.find_first_of(",;") != std::string_view::npos
              ? "; save the file with tabs, not with commas or semicolons"
              : "; remove the line if it is a title or a comment"));
    }
    BPOOL_ASSIGN_OR_RETURN(row.value, TakeField());
    while (TakeTab()) {  // A spreadsheet may add empty columns.
    }
    if (!rest_.empty() && rest_[0] != '\n' && rest_[0] != '\r') {
      return absl::InvalidArgumentError(
          R"(more than one tab; save only two columns, and write \t for a )"
          "tab in a key or a value");
    }
    SkipLineEnd();
    BPOOL_RETURN_IF_ERROR(CheckRecordSize(row));
    return row;
  }

 private:
  bool TakeTab() {
    if (!View(rest_).starts_with('\t')) return false;
    rest_ = rest_.subspan(1);
    return true;
  }

  absl::StatusOr<std::string_view> TakeField() {
    const std::optional<size_t> quoted =
        quoted_ ? QuotedFieldSize(View(rest_)) : std::nullopt;
    const auto ends_field = [](char c) {
      return c == '\t' || c == '\n' || c == '\r';
    };
    std::span<char> field =
        quoted
            ? rest_.first(*quoted)
            : std::span(rest_.begin(), std::ranges::find_if(rest_, ends_field));
    rest_ = rest_.subspan(field.size());
    if (quoted) {
      line_ += static_cast<uint64_t>(std::ranges::count(field, '\n'));
      field = Unquote(field);
    }
    if (View(field).find('\0') != std::string_view::npos) {
      return absl::InvalidArgumentError(
          R"(a NUL byte; save the file as UTF-8, or write \x00 if it is meant)");
    }
    if (!literal_ && !IsUtf8(View(field))) {
      return absl::InvalidArgumentError(
          "text that is not UTF-8, perhaps in a Windows code page; save the "
          "file as UTF-8 or as Unicode text, or give --literal to store the "
          "bytes as they are");
    }
    return Unescape(field);
  }

  std::span<char> rest_;
  const bool literal_;
  const bool quoted_;
  uint64_t line_ = 1;
};

// As `scan` writes them, in either direction.
bool AreInOrder(std::span<const Record> rows) {
  const auto all_go = [&](auto wrong_way) {
    return std::ranges::adjacent_find(rows, wrong_way, &Record::key) ==
           rows.end();
  };
  return all_go(std::greater_equal()) || all_go(std::less_equal());
}

// Leaves out what a spreadsheet has put around the records, and says so.
void RemoveDecoration(bool has_header, TsvRecords& table) {
  std::vector<Record>& rows = table.records;
  size_t headings = CountHeadingRows(rows);
  if (!has_header && headings > 0) {
    table.notices.emplace_back(
        "the rows above the records are taken for headings, and left out; "
        "--literal loads them");
  }
  if (has_header && headings < rows.size() &&
      (headings == 0 || !NamesColumns(rows[headings - 1]))) {
    ++headings;
  }
  rows.erase(rows.begin(), rows.begin() + static_cast<ptrdiff_t>(headings));
  if (std::erase_if(rows, IsEmptyRow) > 0) {
    table.notices.emplace_back(
        "rows that have only a tab are left out; --literal loads them");
  }
}

void NoteDoubtfulRows(bool has_header, TsvRecords& table) {
  if (!has_header && MayStartWithHeading(table.records)) {
    table.notices.emplace_back(
        "the first row is loaded, but may name the columns; --header leaves "
        "it out");
  }
  if (MayEndWithTotal(table.records)) {
    table.notices.emplace_back(
        "the last row is loaded, but may be a spreadsheet's total");
  }
}

}  // namespace

void AppendTsvLine(const Record& record, std::string& out) {
  AppendEscaped(record.key, record.key.starts_with('"'), out);
  out += '\t';
  AppendEscaped(record.value, ValueMayPassForQuoted(record), out);
  out += '\n';
}

absl::StatusOr<TsvRecords> ParseTsv(const std::string& file, std::string& text,
                                    const TsvOptions& options) {
  const bool literal = options.literal || HasHexEscape(text);
  const bool has_returns = text.find('\r') != std::string::npos;
  TsvRecords table;
  RowReader reader(text, literal);
  while (!reader.done()) {
    if (reader.SkipBlankLine()) continue;
    const uint64_t line = reader.line();
    const absl::StatusOr<Record> row = reader.Take();
    if (!row.ok()) {
      return absl::FailedPreconditionError(
          absl::StrCat(file, ": line ", line, ": ", row.status().message()));
    }
    table.records.push_back(*row);
  }
  if (reader.quoted()) {
    table.notices.emplace_back(
        "the quotes are taken for a spreadsheet's, and removed; --literal "
        "keeps them");
  }
  std::vector<Record>& rows = table.records;
  const bool may_be_from_scan =
      !has_returns && !reader.quoted() && AreInOrder(rows);
  if (!literal && rows.size() > 1 &&
      NamesColumns({rows.front().value, rows.front().key}) &&
      !may_be_from_scan) {
    return absl::FailedPreconditionError(absl::StrCat(
        file,
        ": its first row says that the values come before the keys; swap "
        "the columns, or give --literal if that row is a record"));
  }
  if (!literal && (options.has_header || !may_be_from_scan)) {
    RemoveDecoration(options.has_header, table);
  } else if (options.has_header && !rows.empty()) {
    rows.erase(rows.begin());
  }
  if (!literal) NoteDoubtfulRows(options.has_header, table);
  SortAndKeepLast(table.records);
  return table;
}

}  // namespace bpool::internal
