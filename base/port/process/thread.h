#ifndef BPOOL_BASE_PORT_PROCESS_THREAD_H_
#define BPOOL_BASE_PORT_PROCESS_THREAD_H_

#include <cstdint>
#include <functional>
#include <thread>
#include <utility>

namespace bpool::internal {

// The result is not joinable if the system has no thread, or no memory, to
// give.
std::thread TryStartThread(std::function<void()> body);

// The addresses of the calling thread's stack, from the lowest up to the end.
// Both are 0 if they cannot be found.
std::pair<uintptr_t, uintptr_t> StackOfThisThread();

// True if all other threads of the process are known to be the library's own.
// That is never known on a system without /proc.
bool IsOnlyThreadOfTheProgram();

// Tells the processor that the caller is spinning, so that it can favour the
// other thread of the core.
inline void PauseWhileSpinning() {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

}  // namespace bpool::internal

#endif  // BPOOL_BASE_PORT_PROCESS_THREAD_H_
