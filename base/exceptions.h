// The library reports errors as statuses, but two kinds of exception reach it:
// std::bad_alloc, and whatever a user's disk, hook or replacer throws. These
// functions stop them. In a build without exceptions they only make the call.

#ifndef BPOOL_BASE_EXCEPTIONS_H_
#define BPOOL_BASE_EXCEPTIONS_H_

#include <new>
#include <string_view>

#include "absl/status/status.h"

namespace bpool::internal {

// ResourceExhausted. It has no message if there is no memory for one.
absl::Status OutOfMemory();

// Fails as `new` does, for memory that comes from elsewhere.
[[noreturn]] void FailAllocation();

// Describes the exception that is being handled, as thrown by `thrower`.
absl::Status StatusOfCurrentException(std::string_view thrower);

// Runs `action`, and returns false if it ran out of memory.
template <typename Action>
bool TryAllocating(Action action) {
#ifdef __cpp_exceptions
  try {
    action();
  } catch (const std::bad_alloc&) {
    return false;
  }
#else
  action();
#endif
  return true;
}

// Returns what `call` does, a Status or a StatusOr, or else OutOfMemory().
template <typename Call>
auto CatchOutOfMemory(Call call) -> decltype(call()) {
#ifdef __cpp_exceptions
  try {
    return call();
  } catch (const std::bad_alloc&) {
    return OutOfMemory();
  }
#else
  return call();
#endif
}

// The same for a call of the user's code. Any other exception becomes an
// Internal error that names `thrower`, such as "the log hook".
template <typename Call>
auto CatchExceptions([[maybe_unused]] std::string_view thrower, Call call)
    -> decltype(call()) {
#ifdef __cpp_exceptions
  try {
    return call();
  } catch (...) {
    return StatusOfCurrentException(thrower);
  }
#else
  return call();
#endif
}

}  // namespace bpool::internal

#endif  // BPOOL_BASE_EXCEPTIONS_H_
