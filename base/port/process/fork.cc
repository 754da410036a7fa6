#include "bpool/base/port/process/fork.h"

#include <pthread.h>

#include <new>

#include "bpool/base/exceptions.h"

namespace bpool::internal {

constinit std::atomic<uint32_t> ProcessStamp::forks_so_far_ = 0;

ProcessStamp::ProcessStamp() {
  [[maybe_unused]] static const int registered =
      pthread_atfork(nullptr, nullptr, [] { ++forks_so_far_; });
  forks_ = forks_so_far_.load(std::memory_order_relaxed);
}

absl::Status ProcessStamp::InheritedError() {
  return CatchOutOfMemory([] {
    return absl::FailedPreconditionError(
        "a forked child cannot use what its parent opened; it must open its "
        "own");
  });
}

void KeepForEver(const void* object) {
  // A list that takes no lock, which a fork could leave held.
  struct Kept {
    const void* object;
    const Kept* next;
  };
  static constinit std::atomic<const Kept*> first = nullptr;
  auto* const kept = new (std::nothrow) Kept{object, first.load()};
  if (kept == nullptr) return;
  while (!first.compare_exchange_weak(kept->next, kept)) {
  }
}

}  // namespace bpool::internal
