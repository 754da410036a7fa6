#ifndef BPOOL_BASE_PORT_PROCESS_HELD_ACROSS_FORK_H_
#define BPOOL_BASE_PORT_PROCESS_HELD_ACROSS_FORK_H_

#include <pthread.h>

#include "bpool/base/mutex.h"

namespace bpool::internal {

// The process's one T, for a list that a forked child must act on. A fork holds
// T's `mutex`, so the child never finds the list half changed. The child calls
// T's InChild() before it lets go. As for OnePerProcess, T must be in an
// unnamed namespace.
template <typename T>
class HeldAcrossFork {
 public:
  static T& Get() {
    static T* const one = [] {
      T* const made = new T;
      pthread_atfork(Lock, Unlock, FinishInChild);
      return made;
    }();
    return *one;
  }

 private:
  // The analysis cannot follow a lock from one handler to the next.
  static void Lock() BPOOL_NO_THREAD_SAFETY_ANALYSIS { Get().mutex.Lock(); }
  static void Unlock() BPOOL_NO_THREAD_SAFETY_ANALYSIS { Get().mutex.Unlock(); }
  static void FinishInChild() BPOOL_NO_THREAD_SAFETY_ANALYSIS {
    Get().InChild();
    Unlock();
  }
};

}  // namespace bpool::internal

#endif  // BPOOL_BASE_PORT_PROCESS_HELD_ACROSS_FORK_H_
