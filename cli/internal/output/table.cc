#include "bpool/cli/internal/output/table.h"

#include <algorithm>
#include <cstddef>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "bpool/base/utf8.h"
#include "bpool/base/with_commas.h"

namespace bpool::internal {
namespace {

constexpr size_t kNone = std::string_view::npos;

// Whether a spreadsheet would run `text` as a formula: after any spaces, it
// starts with one of the characters below.
bool StartsFormula(std::string_view text) {
  // A lone "-" is our name for standard input, and no formula.
  return text != "-" && !text.empty() &&
         text.find_first_of("=+-@\t\r") <= text.find_first_not_of(' ') &&
         text.find_first_not_of(' ') != kNone;
}

}  // namespace

Table::Cell Table::Text(std::string_view text) {
  std::string csv(text);
  if (StartsFormula(text)) csv.insert(0, "'");
  // Some spreadsheets also split at semicolons and tabs.
  if (csv.find_first_of(",\"\r\n;\t") != kNone) {
    csv = absl::StrCat("\"", absl::StrReplaceAll(csv, {{"\"", "\"\""}}), "\"");
  }
  return {Printable(text), std::move(csv)};
}

Table::Cell Table::Count(uint64_t count) {
  return {WithCommas(count), absl::StrCat(count), true};
}

Table::Cell Table::Decimal(double value, int decimals) {
  const std::string text = absl::StrFormat("%.*f", decimals, value);
  return {text, text, true};
}

Table::Cell Table::Ratio(double ratio) {
  return {absl::StrFormat("%.2f%%", 100 * ratio),
          absl::StrFormat("%.6f", ratio), true};
}

Table::Table(const std::vector<std::string>& columns) : rows_(1) {
  for (const std::string& name : columns) rows_[0].push_back(Text(name));
}

void Table::AddRow(std::vector<Cell> row) { rows_.push_back(std::move(row)); }

void Table::Print(std::ostream& out, bool csv) const {
  if (csv) {
    PrintCsv(out);
  } else {
    PrintAligned(out);
  }
}

void Table::PrintAligned(std::ostream& out) const {
  std::vector<size_t> widths(rows_[0].size());
  for (const std::vector<Cell>& row : rows_) {
    for (size_t i = 0; i < widths.size(); ++i) {
      widths[i] = std::max(widths[i], CountCharacters(row[i].shown));
    }
  }
  for (const std::vector<Cell>& row : rows_) {
    std::string line;
    for (size_t i = 0; i < widths.size(); ++i) {
      const std::string padding(widths[i] - CountCharacters(row[i].shown), ' ');
      if (rows_.back()[i].is_number) {
        absl::StrAppend(&line, padding, row[i].shown, "  ");
      } else {
        absl::StrAppend(&line, row[i].shown, padding, "  ");
      }
    }
    out << absl::StripTrailingAsciiWhitespace(line) << '\n';
  }
}

void Table::PrintCsv(std::ostream& out) const {
  for (const std::vector<Cell>& row : rows_) {
    for (size_t i = 0; i < row.size(); ++i) {
      out << (i > 0 ? "," : "") << row[i].csv;
    }
    out << '\n';
  }
}

std::string Printable(std::string_view text) {
  std::string printable(text);
  std::ranges::replace_if(printable, absl::ascii_iscntrl, '?');
  return printable;
}

}  // namespace bpool::internal
