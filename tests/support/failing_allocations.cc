#include "bpool/tests/support/failing_allocations.h"

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <new>

#include "absl/cleanup/cleanup.h"

namespace bpool {
namespace {

std::atomic<size_t> allocation_count = 0;
std::atomic<size_t> allocated_bytes = 0;
// The allocations with these numbers fail.
std::atomic<size_t> first_failure = SIZE_MAX;
std::atomic<size_t> failure_count = 0;

void* CountAndAllocate(size_t size, size_t alignment) {
  const size_t number = allocation_count++;
  const size_t first = first_failure;
  void* memory = nullptr;
  if ((number >= first && number - first < failure_count) ||
      posix_memalign(&memory, std::max(alignment, sizeof(void*)), size) != 0) {
    throw std::bad_alloc();
  }
  allocated_bytes += size;
  return memory;
}

}  // namespace

size_t AllocationCount() { return allocation_count; }
size_t AllocatedBytes() { return allocated_bytes; }

bool RunShortOfMemory(Shortage shortage, absl::FunctionRef<void()> body) {
  const size_t first = allocation_count + shortage.successes;
  failure_count = shortage.failures;
  first_failure = first;
  const absl::Cleanup end_shortage = [] { first_failure = SIZE_MAX; };
  body();
  return allocation_count > first;
}

}  // namespace bpool

// The library's other forms of new and delete call these.
[[gnu::noinline]] void* operator new(size_t size) {
  return bpool::CountAndAllocate(size, alignof(std::max_align_t));
}
[[gnu::noinline]] void* operator new(size_t size, std::align_val_t alignment) {
  return bpool::CountAndAllocate(size, static_cast<size_t>(alignment));
}
[[gnu::noinline]] void operator delete(void* memory) noexcept {
  std::free(memory);
}
[[gnu::noinline]] void operator delete(void* memory, size_t /*size*/) noexcept {
  std::free(memory);
}
[[gnu::noinline]] void operator delete(
    void* memory, std::align_val_t /*alignment*/) noexcept {
  std::free(memory);
}
[[gnu::noinline]] void operator delete(
    void* memory, size_t /*size*/, std::align_val_t /*alignment*/) noexcept {
  std::free(memory);
}
