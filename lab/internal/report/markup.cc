#include "bpool/lab/internal/report/markup.h"

#include <algorithm>
#include <cstdint>
#include <optional>

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "bpool/base/utf8.h"

namespace bpool::internal {
namespace {

// The bytes in the first character of `text`, or 0 if that is a control
// character or none that XML allows.
size_t CharacterLength(std::string_view text) {
  const std::optional<Character> first = FirstCharacter(text);
  if (!first) return 0;
  const char32_t code = first->code;
  const bool is_control = code < ' ' || (code >= 0x7F && code < 0xA0);
  return is_control || code == 0xFFFE || code == 0xFFFF ? 0 : first->size;
}

}  // namespace

std::string EscapeMarkup(std::string_view text) {
  std::string valid;
  while (!text.empty()) {
    const size_t length = CharacterLength(text);
    valid += length > 0 ? text.substr(0, length) : "\ufffd";
    text.remove_prefix(std::max<size_t>(length, 1));
  }
  return absl::StrReplaceAll(valid, {{"&", "&amp;"},
                                     {"<", "&lt;"},
                                     {">", "&gt;"},
                                     {"\"", "&quot;"},
                                     {"'", "&#39;"}});
}

std::string Abridge(std::string_view text, size_t characters) {
  size_t last = 0;
  size_t end = 0;
  for (size_t i = 0; i < characters && end < text.size(); ++i) {
    last = end;
    end += std::max<size_t>(CharacterLength(text.substr(end)), 1);
  }
  if (end == text.size()) return std::string(text);
  return std::string(text.substr(0, last)) + "\u2026";
}

std::string Percent(double ratio) {
  return absl::StrFormat("%.1f%%", 100 * ratio);
}

}  // namespace bpool::internal
