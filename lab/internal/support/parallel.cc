#include "bpool/lab/internal/support/parallel.h"

#include <algorithm>
#include <atomic>
#include <mutex>
#include <new>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"

namespace bpool::internal {

absl::Status ParallelFor(size_t tasks, size_t threads,
                         absl::FunctionRef<absl::Status(size_t)> task) {
  std::atomic<size_t> next_task = 0;
  std::mutex mutex;
  size_t failed_task = tasks;
  absl::Status failure;
  const auto fail = [&](size_t index, absl::Status status) {
    next_task = tasks;
    const std::lock_guard lock(mutex);
    if (index > failed_task) return;
    failed_task = index;
    failure = std::move(status);
  };
  const auto work = [&] {
    for (size_t index = next_task++; index < tasks; index = next_task++) {
      try {
        if (absl::Status status = task(index); !status.ok()) {
          fail(index, std::move(status));
        }
      } catch (const std::bad_alloc&) {
        fail(index, absl::ResourceExhaustedError("out of memory"));
      } catch (const std::exception& error) {
        // A user's replacer may throw, which on a thread would end the program.
        fail(index,
             absl::InternalError(absl::StrCat("exception: ", error.what())));
      }
    }
  };

  std::vector<std::thread> helpers;
  try {
    while (helpers.size() + 1 < std::min(tasks, threads)) {
      helpers.emplace_back(work);
    }
  } catch (const std::system_error& error) {
    fail(tasks, absl::ResourceExhaustedError(
                    absl::StrCat("cannot start a thread: ", error.what())));
  }
  work();
  for (std::thread& helper : helpers) helper.join();
  return failure;
}

}  // namespace bpool::internal
