#ifndef BPOOL_TESTS_SUPPORT_CHILD_PROCESS_H_
#define BPOOL_TESTS_SUPPORT_CHILD_PROCESS_H_

#include <sys/types.h>

#include <functional>

namespace bpool {

// Runs `body` in a forked child, which then ends without running destructors.
// A child that hangs is killed after a minute.
pid_t StartChild(const std::function<void()>& body);

// Waits for it, and returns whether it ended with no failed expectation.
bool ChildSucceeded(pid_t child);

inline bool SucceedsInChild(const std::function<void()>& body) {
  return ChildSucceeded(StartChild(body));
}

// Ends a child at once. To its files that is the same as a kill.
[[noreturn]] void EndChild();

}  // namespace bpool

#endif  // BPOOL_TESTS_SUPPORT_CHILD_PROCESS_H_
