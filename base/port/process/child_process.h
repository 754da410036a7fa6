// Runs code that may crash or hang in a process of its own.

#ifndef BPOOL_BASE_PORT_PROCESS_CHILD_PROCESS_H_
#define BPOOL_BASE_PORT_PROCESS_CHILD_PROCESS_H_

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"

namespace bpool::internal {

struct ChildOptions {
  // The child is killed when it has used up either.
  std::chrono::microseconds processor_time;
  std::chrono::seconds total_time;
  size_t output_bytes = 0;  // How much of the end of its output to keep.
};

struct ChildOutcome {
  enum class Ending : uint8_t {
    kReturned,
    kExited,  // The body called exit, or the like.
    kTimedOut,
    kCrashed,
  };

  Ending ending = Ending::kReturned;
  // These two are set only after a crash.
  std::string signal;  // In the system's words, such as "Aborted".
  std::string output;  // The end of its standard output and error together.
};

// Runs `body` in a forked child, and waits for it. What the child prints is not
// shown, and it leaves no core file. An error means that there could be no
// child. Only for a program with one thread.
absl::StatusOr<ChildOutcome> RunInChild(absl::FunctionRef<void()> body,
                                        const ChildOptions& options);

// Zeroed memory in which the parent sees what a later child writes. Null if the
// system refuses.
std::shared_ptr<void> MapMemorySharedWithChildren(size_t bytes);

}  // namespace bpool::internal

#endif  // BPOOL_BASE_PORT_PROCESS_CHILD_PROCESS_H_
