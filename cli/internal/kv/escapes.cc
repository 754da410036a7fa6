#include "bpool/cli/internal/kv/escapes.h"

#include <charconv>
#include <cstdint>
#include <optional>

#include "absl/strings/str_format.h"
#include "bpool/base/status_macros.h"
#include "bpool/base/utf8.h"

namespace bpool::internal {
namespace {

constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";

// Bytes with an escape of their own, and its letter.
constexpr std::string_view kEscaped = "\t\n\r\\";
constexpr std::string_view kEscapeLetters = "tnr\\";

// The size of the character that starts `text`, or 0 if that is no UTF-8.
size_t CharacterSize(std::string_view text) {
  const std::optional<Character> first = FirstCharacter(text);
  return first ? first->size : 0;
}

// How much of the start of `text` needs no escape. A terminal would obey a
// control character, and a byte-order mark is dropped from a file's start.
size_t PlainSize(std::string_view text) {
  size_t plain = 0;
  while (plain < text.size()) {
    const std::string_view rest = text.substr(plain);
    const auto byte = static_cast<uint8_t>(rest.front());
    const size_t size = CharacterSize(rest);
    if (size == 0 || byte < ' ' || byte == '\\' || byte == 0x7F ||
        (size == 3 && rest.starts_with(kUtf8Mark))) {
      break;
    }
    plain += size;
  }
  return plain;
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

}  // namespace

void AppendEscaped(std::string_view text, bool escape_first, std::string& out) {
  for (size_t plain = escape_first ? 0 : PlainSize(text);;
       plain = PlainSize(text)) {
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

bool HasHexEscape(std::string_view text) {
  for (size_t at = text.find('\\'); at != std::string_view::npos;
       at = text.find('\\', at + 2)) {
    if (text.substr(at + 1).starts_with('x')) return true;
  }
  return false;
}

bool IsUtf8(std::string_view text) {
  while (!text.empty()) {
    const size_t size = CharacterSize(text);
    if (size == 0) return false;
    text.remove_prefix(size);
  }
  return true;
}

}  // namespace bpool::internal
