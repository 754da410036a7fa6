#include "bpool/base/port/process/thread.h"

#include <system_error>
#include <utility>

namespace bpool::internal {

std::thread TryStartThread(std::function<void()> body) {
#ifdef __cpp_exceptions
  try {
    return std::thread(std::move(body));
  } catch (const std::system_error&) {
    return {};
  }
#else
  return std::thread(std::move(body));
#endif
}

}  // namespace bpool::internal
