#include "bpool/cli/internal/kv/tsv.h"

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <span>
#include <utility>

#include "absl/strings/str_format.h"
#include "bpool/base/status_macros.h"
#include "bpool/engine/store.h"

namespace bpool::internal {
namespace {

constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";

// Bytes with an escape of their own, and its letter.
constexpr std::string_view kEscaped = "\t\n\r\\";
constexpr std::string_view kEscapeLetters = "tnr\\";

// Whether the first byte of `text` must be written as an escape. A terminal
// would obey a control character. 0xFE, 0xFF and UTF-8's own mark would be
// taken for a byte-order mark at the start of a file.
bool StartsWithEscape(std::string_view text) {
  const auto byte = static_cast<uint8_t>(text.front());
  return byte < ' ' || byte == '\\' || byte == 0x7F || byte >= 0xFE ||
         (byte == 0xEF && text.starts_with(kUtf8Mark));
}

void AppendEscaped(std::string_view text, std::string& out) {
  while (true) {
    size_t plain = 0;
    while (plain < text.size() && !StartsWithEscape(text.substr(plain))) {
      ++plain;
    }
    out += text.substr(0, plain);
    if (plain == text.size()) return;
    out += '\\';
    if (const size_t i = kEscaped.find(text[plain]); i < kEscaped.size()) {
      out += kEscapeLetters[i];
    } else {
      absl::StrAppendFormat(&out, "x%02x", static_cast<uint8_t>(text[plain]));
    }
    text.remove_prefix(plain + 1);
  }
}

// Takes what follows a backslash off `rest`, and returns the byte it means.
absl::StatusOr<char> TakeEscape(std::string_view& rest) {
  if (!rest.empty()) {
    if (const size_t i = kEscapeLetters.find(rest[0]); i < kEscaped.size()) {
      rest.remove_prefix(1);
      return kEscaped[i];
    }
  }
  if (uint8_t byte = 0;
      rest.size() >= 3 && rest[0] == 'x' &&
      std::from_chars(&rest[1], &rest[1] + 2, byte, 16).ptr == &rest[1] + 2) {
    rest.remove_prefix(3);
    return static_cast<char>(byte);
  }
  return absl::InvalidArgumentError(
      R"(a backslash must start \t, \n, \r or \xHH; write \\ for a plain one)");
}

absl::StatusOr<std::string_view> Unescape(std::span<char> field) {
  std::string_view rest(field.data(), field.size());
  if (rest.find('\\') == std::string_view::npos) return rest;
  size_t size = 0;
  while (!rest.empty()) {
    char c = rest.front();
    rest.remove_prefix(1);
    if (c == '\\') {
      BPOOL_ASSIGN_OR_RETURN(c, TakeEscape(rest));
    }
    field[size++] = c;
  }
  return std::string_view(field.data(), size);
}

absl::StatusOr<Record> ParseLine(std::span<char> line) {
  const std::string_view text(line.data(), line.size());
  if (text.find('\0') != std::string_view::npos) {
    return absl::InvalidArgumentError(
        R"(a NUL byte; save the file as UTF-8, or write \x00 if it is meant)");
  }
  const size_t tab = text.find('\t');
  if (tab == std::string_view::npos) {
    return absl::InvalidArgumentError("no tab between a key and a value");
  }
  if (text.find('\t', tab + 1) != std::string_view::npos) {
    return absl::InvalidArgumentError(
        R"(more than one tab; write \t for one in a key or a value)");
  }
  Record record;
  BPOOL_ASSIGN_OR_RETURN(record.key, Unescape(line.first(tab)));
  BPOOL_ASSIGN_OR_RETURN(record.value, Unescape(line.subspan(tab + 1)));
  BPOOL_RETURN_IF_ERROR(CheckRecordSize(record));
  return record;
}

void SortAndKeepLast(std::vector<Record>& records) {
  if (!std::ranges::is_sorted(records, {}, &Record::key)) {
    std::ranges::stable_sort(records, {}, &Record::key);
  }
  // std::unique keeps the first of equal keys, so it runs backwards.
  const auto kept = std::unique(
      records.rbegin(), records.rend(),
      [](const Record& a, const Record& b) { return a.key == b.key; });
  records.erase(records.begin(), kept.base());
}

}  // namespace

void AppendTsvLine(const Record& record, std::string& out) {
  AppendEscaped(record.key, out);
  out += '\t';
  AppendEscaped(record.value, out);
  out += '\n';
}

absl::StatusOr<std::vector<Record>> ParseTsv(const std::string& file,
                                             std::string& text) {
  std::vector<Record> records;
  uint64_t number = 1;
  for (auto begin = text.begin(); begin != text.end(); ++number) {
    auto end = std::find_if(begin, text.end(),
                            [](char c) { return c == '\n' || c == '\r'; });
    if (begin != end) {
      const absl::StatusOr<Record> record = ParseLine({begin, end});
      if (!record.ok()) {
        return absl::FailedPreconditionError(absl::StrFormat(
            "%s: line %d: %s", file, number, record.status().message()));
      }
      records.push_back(*record);
    }
    if (end == text.end()) break;
    if (*end++ == '\r' && end != text.end() && *end == '\n') ++end;
    begin = end;
  }
  SortAndKeepLast(records);
  return records;
}

}  // namespace bpool::internal
