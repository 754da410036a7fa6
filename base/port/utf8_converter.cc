#include "bpool/base/port/utf8_converter.h"

#include <iconv.h>

#include <cerrno>
#include <cstdint>

namespace bpool::internal {
namespace {

class IconvConverter final : public Utf8Converter {
 public:
  explicit IconvConverter(iconv_t handle) : handle_(handle) {}
  IconvConverter(const IconvConverter&) = delete;
  IconvConverter& operator=(const IconvConverter&) = delete;
  ~IconvConverter() override { iconv_close(handle_); }

  Step Convert(std::string_view in, std::span<char> out) override {
    // iconv takes its input as char**, but does not write to it.
    char* from = const_cast<char*>(in.data());
    size_t from_left = in.size();
    char* to = out.data();
    size_t to_left = out.size();
    const bool failed =
        iconv(handle_, &from, &from_left, &to, &to_left) == SIZE_MAX;
    return {.consumed = in.size() - from_left,
            .produced = out.size() - to_left,
            .cut_short = failed && errno == EINVAL};
  }

 private:
  iconv_t handle_;
};

}  // namespace

std::unique_ptr<Utf8Converter> Utf8Converter::Create(const char* encoding) {
  iconv_t handle = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<intptr_t>(handle) == -1) return nullptr;
  return std::make_unique<IconvConverter>(handle);
}

}  // namespace bpool::internal
