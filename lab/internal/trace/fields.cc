#include "bpool/lab/internal/trace/fields.h"

#include <algorithm>

#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/base/utf8.h"

namespace bpool::internal {
namespace {

constexpr size_t kNone = std::string_view::npos;

bool IsBlank(char c) { return c == ' ' || c == '\t'; }
bool IsDigit(char c) { return c >= '0' && c <= '9'; }

bool SeparatesWords(char c) {
  return IsBlank(c) || c == ',' || c == ';' || c == '[' || c == ']';
}

// Takes characters off the front of `rest` for as long as `accept` says so.
template <typename Predicate>
std::string_view TakeWhile(std::string_view& rest, Predicate accept) {
  size_t length = 0;
  while (length < rest.size() && accept(rest[length])) ++length;
  const std::string_view taken(rest.data(), length);
  rest.remove_prefix(length);
  return taken;
}

// Moves the quoted text at the front of `rest` to `fields`. A doubled quote
// inside it stays doubled.
absl::Status TakeQuoted(std::string_view& rest, Fields& fields) {
  size_t close = rest.find('"', 1);
  while (close != kNone && rest.substr(close).starts_with("\"\"")) {
    close = rest.find('"', close + 2);
  }
  if (close == kNone) {
    return absl::DataLossError("a quote is not closed on its line");
  }
  fields.push_back(rest.substr(1, close - 1));
  rest.remove_prefix(close + 1);
  return absl::OkStatus();
}

std::string_view Trim(std::string_view text) {
  TakeWhile(text, IsBlank);
  while (!text.empty() && IsBlank(text.back())) text.remove_suffix(1);
  return text;
}

bool HasHexPrefix(std::string_view text) {
  return text.starts_with("0x") || text.starts_with("0X");
}

absl::Status NoPageNumber(std::string_view text, const char* why) {
  return absl::DataLossError(
      absl::StrCat(Quote(text), " is no page number: ", why));
}

}  // namespace

bool StartsComment(std::string_view text) {
  constexpr std::string_view kErrors[] = {
      "#N/A", "#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"};
  const auto starts_text = [text](std::string_view error) {
    return text.starts_with(error);
  };
  return text.starts_with('#') && std::ranges::none_of(kErrors, starts_text);
}

absl::Status SplitWords(std::string_view line, Fields& words,
                        bool has_comments) {
  words.clear();
  while (true) {
    TakeWhile(line, SeparatesWords);
    if (line.empty() || (has_comments && StartsComment(line))) {
      return absl::OkStatus();
    }
    if (line[0] == '"') {
      BPOOL_RETURN_IF_ERROR(TakeQuoted(line, words));
    } else {
      words.push_back(
          TakeWhile(line, [](char c) { return !SeparatesWords(c); }));
    }
  }
}

void SplitAtBlanks(std::string_view line, Fields& words) {
  words.clear();
  for (TakeWhile(line, IsBlank); !line.empty(); TakeWhile(line, IsBlank)) {
    words.push_back(TakeWhile(line, [](char c) { return !IsBlank(c); }));
  }
}

absl::Status SplitRow(std::string_view line, char separator, Fields& fields) {
  const auto in_field = [separator](char c) {
    return separator == ' ' ? !IsBlank(c) : c != separator;
  };
  const auto is_padding = [&](char c) { return IsBlank(c) && in_field(c); };
  fields.clear();
  if (separator == ' ') line = Trim(line);
  while (true) {
    TakeWhile(line, is_padding);
    if (line.starts_with('"')) {
      BPOOL_RETURN_IF_ERROR(TakeQuoted(line, fields));
      if (!Trim(TakeWhile(line, in_field)).empty()) {
        return absl::DataLossError("text follows a closing quote");
      }
    } else {
      fields.push_back(TakeWhile(line, in_field));
    }
    fields.back() = Trim(fields.back());
    if (line.empty()) return absl::OkStatus();
    line.remove_prefix(1);
    if (separator == ' ') TakeWhile(line, IsBlank);
  }
}

absl::StatusOr<uint64_t> ParsePageNumber(std::string_view text) {
  constexpr const char* kRange = "pages are whole numbers from 0 to 2^64 - 1";
  if (HasHexPrefix(text)) {
    uint64_t value = 0;
    if (absl::SimpleHexAtoi(std::string(text), &value)) return value;
    return NoPageNumber(text, kRange);
  }
  if (!LooksNumeric(text)) {
    return NoPageNumber(text,
                        "begin a comment or a title with #, or give --names to "
                        "take such words as pages");
  }

  std::string_view rest = text;
  std::string digits(TakeWhile(rest, IsDigit));
  std::string_view fraction;
  if (rest.starts_with('.')) {
    rest.remove_prefix(1);
    fraction = TakeWhile(rest, IsDigit);
  }
  if (rest.empty() && fraction.size() == 3) {
    return NoPageNumber(text, "its point may mark decimals or thousands");
  }
  std::optional<uint64_t> exponent = 0;
  if (rest.starts_with('e') || rest.starts_with('E')) {
    exponent =
        ParseDigits(rest.substr(rest.substr(1).starts_with('+') ? 2 : 1));
    rest = {};
  }
  if (!rest.empty() || !exponent) return NoPageNumber(text, kRange);
  if (*exponent > fraction.size()) {
    return NoPageNumber(text, "it may have been rounded; write all its digits");
  }
  digits += fraction.substr(0, *exponent);
  const std::optional<uint64_t> value = ParseDigits(digits);
  if (!value || fraction.find_first_not_of('0', *exponent) != kNone) {
    return NoPageNumber(text, kRange);
  }
  return *value;
}

absl::StatusOr<uint64_t> ParseWholeNumber(const char* what,
                                          std::string_view text) {
  if (const std::optional<uint64_t> number = ParseDigits(text)) return *number;
  absl::StatusOr<uint64_t> number = ParsePageNumber(text);
  if (number.ok()) return number;
  return absl::DataLossError(
      absl::StrCat("the ", what, " ", Quote(text),
                   " is no whole number from 0 to 2^64 - 1 in plain digits"));
}

bool LooksNumeric(std::string_view text) {
  if (HasHexPrefix(text)) return true;
  return std::ranges::any_of(text, IsDigit) && text[0] != 'e' &&
         text[0] != 'E' && text.find_first_not_of("0123456789+-.,eE") == kNone;
}

std::optional<bool> ParseIsWrite(std::string_view word) {
  if (word.empty() || IsDigit(word[0])) return std::nullopt;
  const auto is = [word](const char* name) {
    return absl::EqualsIgnoreCase({word.data(), word.size()}, name);
  };
  if (is("r") || is("read")) return false;
  if (is("w") || is("write")) return true;
  return std::nullopt;
}

bool IsFlush(std::string_view word) {
  return absl::EqualsIgnoreCase({word.data(), word.size()}, "flush");
}

std::string Quote(std::string_view text) {
  constexpr size_t kLongest = 40;
  // The cut must not fall inside a character, which has up to 3 further bytes.
  size_t length = kLongest;
  while (length > kLongest - 3 && length < text.size() &&
         !StartsCharacter(text[length]))
    --length;
  return absl::StrCat(
      "'", absl::Utf8SafeCHexEscape(std::string(text.substr(0, length))),
      text.size() > length ? "...'" : "'");
}

}  // namespace bpool::internal
