#ifndef BPOOL_BASE_UTF8_H_
#define BPOOL_BASE_UTF8_H_

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

namespace bpool::internal {

// All bytes of a character but its first are 10xxxxxx.
inline bool StartsCharacter(char byte) { return (byte & 0xC0) != 0x80; }

inline size_t CountCharacters(std::string_view text) {
  return static_cast<size_t>(
      std::count_if(text.begin(), text.end(), StartsCharacter));
}

struct Character {
  char32_t code;
  size_t size;  // In bytes.
};

// The character that starts `text`, which is not empty. Nothing if that is not
// valid UTF-8: cut short, longer than need be, a surrogate, or past Unicode.
inline std::optional<Character> FirstCharacter(std::string_view text) {
  const auto lead = static_cast<uint8_t>(text.front());
  if (lead < 0x80) return Character{lead, 1};
  const auto size = static_cast<size_t>(std::countl_one(lead));
  if (size < 2 || size > 4 || size > text.size()) return std::nullopt;
  char32_t code = lead & (0x7FU >> size);
  for (const char byte : text.substr(1, size - 1)) {
    if (StartsCharacter(byte)) return std::nullopt;
    code = code << 6 | (static_cast<uint8_t>(byte) & 0x3FU);
  }
  constexpr char32_t kLowestOfSize[] = {0, 0, 0x80, 0x800, 0x10000};
  if (code < kLowestOfSize[size] || code > 0x10FFFF ||
      (code >= 0xD800 && code <= 0xDFFF)) {
    return std::nullopt;
  }
  return Character{code, size};
}

}  // namespace bpool::internal

#endif  // BPOOL_BASE_UTF8_H_
