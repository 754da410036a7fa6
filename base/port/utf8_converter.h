#ifndef BPOOL_BASE_PORT_UTF8_CONVERTER_H_
#define BPOOL_BASE_PORT_UTF8_CONVERTER_H_

#include <cstddef>
#include <memory>
#include <span>
#include <string_view>

namespace bpool::internal {

// Converts text to UTF-8 with the system's tables. Not thread-safe.
class Utf8Converter {
 public:
  struct Step {
    size_t consumed = 0;
    size_t produced = 0;
    bool cut_short = false;  // The input ends within a character.
  };

  // `encoding` is a name such as "UTF-16LE". Null if the system lacks it.
  static std::unique_ptr<Utf8Converter> Create(const char* encoding);

  virtual ~Utf8Converter() = default;

  // Converts whole characters until `in` ends, `out` is full, or the next one
  // is not valid.
  virtual Step Convert(std::string_view in, std::span<char> out) = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_BASE_PORT_UTF8_CONVERTER_H_
