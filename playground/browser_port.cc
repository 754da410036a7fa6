// The browser's versions of the functions whose usual files need an operating
// system or the compression libraries.

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/internal/cordz_info.h"
#include "bpool/base/port/memory/memory_limit.h"
#include "bpool/lab/internal/input/decompress.h"
#include "bpool/lab/internal/input/input.h"

// A Status can hold a Cord, which calls this only if Abseil's profiler has
// sampled it. The profiler needs threads, and is not linked.
void absl::cord_internal::CordzInfo::Untrack() { std::abort(); }

namespace bpool::internal {
namespace {

class CompressedSource final : public ByteSource {
 public:
  absl::StatusOr<size_t> Read(std::span<char> /*out*/) override {
    return absl::InvalidArgumentError(
        "the playground reads no compressed files; unpack it first");
  }
};

}  // namespace

uint64_t MemoryLimit(const std::string& /*root*/) { return uint64_t{1} << 30; }

Input Decompress(Input input) {
  // The first bytes of gzip, zstd and xz.
  for (const std::string_view magic :
       {"\x1f\x8b\x08", "\x28\xb5\x2f\xfd", "\xfd\x37zXZ"}) {
    if (input.Fill().starts_with(magic)) {
      return Input(std::make_unique<CompressedSource>());
    }
  }
  return input;
}

}  // namespace bpool::internal
