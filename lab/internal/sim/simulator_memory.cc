#include "bpool/lab/internal/sim/simulator_memory.h"

#include "absl/strings/str_cat.h"
#include "bpool/base/port/memory/memory_limit.h"

namespace bpool::internal {

absl::Status CheckMemoryToSimulate(uint64_t frames) {
  // Enough for the simulator and a policy as large as lru-k:history=16.
  constexpr uint64_t kBytesPerFrame = 512;
  static const uint64_t limit = MemoryLimit();
  if (frames <= limit / kBytesPerFrame) return absl::OkStatus();
  return absl::ResourceExhaustedError(absl::StrCat(
      "not enough memory to simulate ", frames, " frames: ", limit >> 20,
      " MiB are enough for ", limit / kBytesPerFrame,
      " in all policies and sizes together"));
}

}  // namespace bpool::internal
