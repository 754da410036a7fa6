#include "bpool/base/exceptions.h"

#include <cstdlib>
#include <exception>
#include <string>

#include "absl/strings/str_cat.h"

namespace bpool::internal {

absl::Status OutOfMemory() {
  absl::Status status = absl::ResourceExhaustedError("");
  TryAllocating(
      [&] { status = absl::ResourceExhaustedError("out of memory"); });
  return status;
}

void FailAllocation() {
#ifdef __cpp_exceptions
  throw std::bad_alloc();
#else
  std::abort();
#endif
}

absl::Status StatusOfCurrentException(std::string_view thrower) {
  const auto describe = [thrower](std::string_view what) {
    return CatchOutOfMemory([&] {
      return absl::InternalError(
          absl::StrCat(std::string(thrower), " threw an exception",
                       what.empty() ? "" : ": ", std::string(what)));
    });
  };
#ifdef __cpp_exceptions
  // A thread that is cancelled unwinds with no C++ exception, and must go on.
  if (std::current_exception() == nullptr) throw;
  try {
    throw;
  } catch (const std::bad_alloc&) {
    return OutOfMemory();
  } catch (const std::exception& exception) {
    return describe(exception.what());
  } catch (...) {
  }
#endif
  return describe("");
}

}  // namespace bpool::internal
