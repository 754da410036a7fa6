// Counts the allocations of the whole process, and makes some of them fail. A
// program that links this has its operator new replaced, as the sanitizers
// would, so it is not built with them.

#ifndef BPOOL_TESTS_SUPPORT_FAILING_ALLOCATIONS_H_
#define BPOOL_TESTS_SUPPORT_FAILING_ALLOCATIONS_H_

#include <cstddef>
#include <cstdint>

#include "absl/functional/function_ref.h"

namespace bpool {

// Since the program began.
size_t AllocationCount();
size_t AllocatedBytes();

struct Shortage {
  size_t successes = 0;  // Before the first failure.
  size_t failures = SIZE_MAX;
};

// Runs `body` with the shortage on all threads, and returns whether any
// allocation failed. Check results afterwards, since a failed check allocates.
bool RunShortOfMemory(Shortage shortage, absl::FunctionRef<void()> body);

}  // namespace bpool

#endif  // BPOOL_TESTS_SUPPORT_FAILING_ALLOCATIONS_H_
