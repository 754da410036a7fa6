#ifndef BPOOL_BASE_WITH_COMMAS_H_
#define BPOOL_BASE_WITH_COMMAS_H_

#include <cstddef>
#include <cstdint>
#include <string>

namespace bpool::internal {

// "1,234,567".
inline std::string WithCommas(uint64_t number) {
  std::string text = std::to_string(number);
  for (size_t end = text.size(); end > 3; end -= 3) text.insert(end - 3, ",");
  return text;
}

// "1 page", "1,234 pages".
inline std::string Counted(uint64_t count, const char* noun) {
  return WithCommas(count) + " " + noun + (count == 1 ? "" : "s");
}

}  // namespace bpool::internal

#endif  // BPOOL_BASE_WITH_COMMAS_H_
