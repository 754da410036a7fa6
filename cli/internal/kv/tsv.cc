#include "bpool/cli/internal/kv/tsv.h"

#include <algorithm>
#include <cstdint>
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
  bool AtBlankLine() const { return rest_[0] == '\n' || rest_[0] == '\r'; }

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
    if (TakeTab()) {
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

// Leaves out what a spreadsheet has put around the records, and says so.
void RemoveDecoration(bool has_header, TsvRecords& table) {
  std::vector<Record>& rows = table.records;
  size_t headings = CountHeadingRows(rows);
  if (has_header && headings < rows.size() &&
      (headings == 0 || !NamesColumns(rows[headings - 1]))) {
    ++headings;
  }
  // `scan` writes the empty key first, and a sheet seldom starts with nothing.
  const bool has_empty_key = headings == 1 && IsEmptyRow(rows.front());
  if (has_empty_key) {
    table.notices.emplace_back(
        "the first line has only a tab, and is loaded as the empty key");
  } else if (headings > 0 && !has_header) {
    table.notices.emplace_back(
        "the rows above the records are taken for headings, and left out; "
        "--literal loads them");
  }
  rows.erase(rows.begin(), rows.begin() + static_cast<ptrdiff_t>(headings));
  if (std::erase_if(rows, IsEmptyRow) > 0) {
    table.notices.emplace_back(
        "rows that have only a tab are left out; --literal loads them");
  }
  if (!has_header && MayStartWithHeading(rows)) {
    table.notices.emplace_back(
        "the first row is loaded, but may name the columns; --header leaves "
        "it out");
  }
  if (MayEndWithTotal(rows)) {
    table.notices.emplace_back(
        "the last row is loaded, but may be a spreadsheet's total");
  }
  if (has_empty_key) rows.insert(rows.begin(), Record());
}

}  // namespace

void AppendTsvLine(const Record& record, std::string& out) {
  const bool looks_like_heading =
      NamesColumns(record) || IsSeparatorHint(record);
  AppendEscaped(record.key, looks_like_heading || record.key.starts_with('"'),
                out);
  out += '\t';
  AppendEscaped(record.value, record.value.starts_with('"'), out);
  out += '\n';
}

absl::StatusOr<TsvRecords> ParseTsv(const std::string& file, std::string& text,
                                    const TsvOptions& options) {
  const bool literal = options.literal || HasHexEscape(text);
  TsvRecords table;
  RowReader reader(text, literal);
  while (!reader.done()) {
    if (reader.AtBlankLine()) {
      reader.SkipLineEnd();
      continue;
    }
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
  if (!literal) {
    RemoveDecoration(options.has_header, table);
  } else if (options.has_header && !table.records.empty()) {
    table.records.erase(table.records.begin());
  }
  SortAndKeepLast(table.records);
  return table;
}

}  // namespace bpool::internal
