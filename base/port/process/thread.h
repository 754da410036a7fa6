#ifndef BPOOL_BASE_PORT_PROCESS_THREAD_H_
#define BPOOL_BASE_PORT_PROCESS_THREAD_H_

#include <functional>
#include <thread>

namespace bpool::internal {

// The result is not joinable if the system has no thread to give.
std::thread TryStartThread(std::function<void()> body);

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
