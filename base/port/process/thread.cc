#include "bpool/base/port/process/thread.h"

#include <pthread.h>

#include <exception>
#include <filesystem>
#include <fstream>
#include <string>
#include <system_error>

namespace bpool::internal {
namespace {

constexpr char kThreadName[] = "bpool-worker";

std::thread StartThread(std::function<void()> body) {
  return std::thread([body = std::move(body)] {
#ifdef __linux__
    pthread_setname_np(pthread_self(), kThreadName);
#endif
    body();
  });
}

}  // namespace

std::thread TryStartThread(std::function<void()> body) {
#ifdef __cpp_exceptions
  try {
    return StartThread(std::move(body));
  } catch (const std::exception&) {
    return {};
  }
#else
  return StartThread(std::move(body));
#endif
}

std::pair<uintptr_t, uintptr_t> StackOfThisThread() {
#ifdef __APPLE__
  const auto end =
      reinterpret_cast<uintptr_t>(pthread_get_stackaddr_np(pthread_self()));
  return {end - pthread_get_stacksize_np(pthread_self()), end};
#else
  pthread_attr_t attributes;
  if (pthread_getattr_np(pthread_self(), &attributes) != 0) return {};
  void* lowest = nullptr;
  size_t size = 0;
  pthread_attr_getstack(&attributes, &lowest, &size);
  pthread_attr_destroy(&attributes);
  const auto begin = reinterpret_cast<uintptr_t>(lowest);
  return {begin, begin + size};
#endif
}

bool IsOnlyThreadOfTheProgram() {
  size_t threads = 0;
  std::error_code error;
  for (std::filesystem::directory_iterator task("/proc/self/task", error), end;
       task != end; task.increment(error)) {
    std::string name;
    std::getline(std::ifstream(task->path() / "comm"), name);
    // The kernel lists io_uring's workers among a process's threads.
    if (name != kThreadName && !name.starts_with("iou-")) ++threads;
  }
  return !error && threads == 1;
}

}  // namespace bpool::internal
