#include "bpool/lab/internal/support/parallel.h"

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <exception>
#include <new>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/base/mutex.h"
#include "bpool/base/thread_annotations.h"

namespace bpool::internal {
namespace {

// Keeps the error of the lowest task, so that which one is reported does not
// depend on which thread was quicker.
class LowestFailure {
 public:
  void Note(size_t task, absl::Status status) BPOOL_EXCLUDES(mutex_) {
    const MutexLock lock(mutex_);
    if (task > task_) return;
    task_ = task;
    status_ = std::move(status);
  }

  absl::Status status() const BPOOL_EXCLUDES(mutex_) {
    const MutexLock lock(mutex_);
    return status_;
  }

 private:
  mutable Mutex mutex_;
  size_t task_ BPOOL_GUARDED_BY(mutex_) = SIZE_MAX;
  absl::Status status_ BPOOL_GUARDED_BY(mutex_);
};

}  // namespace

absl::Status ParallelFor(size_t tasks, size_t threads,
                         absl::FunctionRef<absl::Status(size_t)> task) {
  std::atomic<size_t> next_task = 0;
  LowestFailure failure;
  const auto fail = [&](size_t index, absl::Status status) {
    next_task = tasks;  // No further task starts.
    failure.Note(index, std::move(status));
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
  return failure.status();
}

}  // namespace bpool::internal
