#include "bpool/cli/internal/kv/spreadsheet.h"

#include <algorithm>
#include <initializer_list>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/string_view.h"

namespace bpool::internal {
namespace {

constexpr std::string_view kSeparatorHint = "sep=";
constexpr std::string_view kFieldEnds = "\t\r\n";

absl::string_view Trimmed(std::string_view text) {
  return absl::StripAsciiWhitespace({text.data(), text.size()});
}

bool IsOneOf(std::string_view text, std::initializer_list<const char*> words) {
  return std::ranges::any_of(words, [&](const char* word) {
    return absl::EqualsIgnoreCase(Trimmed(text), word);
  });
}

// Dates, times and percentages count too.
bool IsNumber(std::string_view text) {
  return text.find_first_not_of("0123456789+-.,:/% E") ==
         std::string_view::npos;
}

bool HasNeedlessQuotes(std::string_view field) {
  return field.size() > 1 && field.back() == '"' &&
         field.find_first_of("\"\t\r\n,;", 1) == field.size() - 1;
}

bool AreNumbers(std::span<const Record> rows,
                std::string_view Record::*column) {
  return std::ranges::all_of(
      rows, [&](const Record& row) { return IsNumber(row.*column); });
}

}  // namespace

std::optional<size_t> QuotedFieldSize(std::string_view text) {
  if (!text.starts_with('"')) return std::nullopt;
  for (size_t quote = text.find('"', 1); quote != std::string_view::npos;
       quote = text.find('"', quote + 2)) {
    const size_t end = quote + 1;
    if (end == text.size() ||
        kFieldEnds.find(text[end]) != std::string_view::npos) {
      return end;
    }
    if (text[end] != '"') break;
  }
  return std::nullopt;
}

std::span<char> Unquote(std::span<char> field) {
  size_t size = 0;
  for (size_t i = 1; i + 1 < field.size(); ++i) {
    if (field[i] == '"') ++i;
    field[size++] = field[i];
  }
  return field.first(size);
}

bool IsQuotedLikeSpreadsheet(std::string_view text) {
  if (text.find('"') == std::string_view::npos) return false;
  bool has_needless_quotes = false;
  bool has_bare_text = false;
  while (!text.empty()) {
    const std::optional<size_t> quoted = QuotedFieldSize(text);
    const std::string_view field =
        text.substr(0, quoted ? *quoted : text.find_first_of(kFieldEnds));
    if (quoted) {
      has_needless_quotes |= HasNeedlessQuotes(field);
    } else if (field.find('"') != std::string_view::npos) {
      return false;
    } else {
      has_bare_text |= !IsNumber(field) && field != kSeparatorHint;
    }
    text.remove_prefix(std::min(text.size(), field.size() + 1));
  }
  return !has_needless_quotes || !has_bare_text;
}

bool ValueMayPassForQuoted(const Record& record) {
  return record.value.starts_with('"') &&
         (IsNumber(record.key) || record.key == kSeparatorHint ||
          !HasNeedlessQuotes(record.value));
}

bool NamesColumns(const Record& row) {
  return IsOneOf(row.key, {"key", "keys", "name", "id"}) &&
         IsOneOf(row.value, {"value", "values"});
}

size_t CountHeadingRows(std::span<const Record> rows) {
  size_t count = 0;
  const auto skip_empty_rows = [&] {
    while (count < rows.size() && IsEmptyRow(rows[count])) ++count;
  };
  if (!rows.empty() && rows[0].key == kSeparatorHint && rows[0].value.empty())
    ++count;
  skip_empty_rows();
  if (count + 2 < rows.size() && rows[count].value.empty() &&
      (IsEmptyRow(rows[count + 1]) || NamesColumns(rows[count + 1]))) {
    ++count;
    skip_empty_rows();
  }
  if (count + 1 < rows.size() && NamesColumns(rows[count])) ++count;
  return count;
}

bool MayStartWithHeading(std::span<const Record> rows) {
  if (rows.size() > 1 && NamesColumns(rows.front())) return true;
  if (rows.size() < 3) return false;
  return std::ranges::any_of(
      std::initializer_list<std::string_view Record::*>{&Record::key,
                                                        &Record::value},
      [&](auto column) {
        return !IsNumber(rows.front().*column) &&
               AreNumbers(rows.subspan(1), column);
      });
}

bool MayEndWithTotal(std::span<const Record> rows) {
  return rows.size() >= 3 &&
         IsOneOf(rows.back().key, {"total", "totals", "grand total", "sum"}) &&
         IsNumber(rows.back().value);
}

}  // namespace bpool::internal
