#include "bpool/lab/internal/report/markup.h"

#include <algorithm>
#include <bit>
#include <cstdint>

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"

namespace bpool::internal {
namespace {

// The bytes in the first character of `text`, or 0 if that is a control
// character or none that XML allows.
size_t CharacterLength(std::string_view text) {
  const auto lead = static_cast<uint8_t>(text[0]);
  if (lead < 0x80) return lead >= ' ' && lead != 0x7f ? 1 : 0;
  const auto length = static_cast<size_t>(std::countl_one(lead));
  if (length < 2 || length > 4 || length > text.size()) return 0;
  uint32_t code = lead & (0x7fU >> length);
  for (const char byte : text.substr(1, length - 1)) {
    if ((byte & 0xc0) != 0x80) return 0;
    code = code << 6 | (static_cast<uint8_t>(byte) & 0x3fU);
  }
  constexpr uint32_t kLowest[] = {0xa0, 0x800, 0x10000};
  const bool allowed = code >= kLowest[length - 2] && code <= 0x10ffff &&
                       (code < 0xd800 || code > 0xdfff) && code != 0xfffe &&
                       code != 0xffff;
  return allowed ? length : 0;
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
