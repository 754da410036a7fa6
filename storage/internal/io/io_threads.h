#ifndef BPOOL_STORAGE_INTERNAL_IO_IO_THREADS_H_
#define BPOOL_STORAGE_INTERNAL_IO_IO_THREADS_H_

#include <array>
#include <cstddef>
#include <list>
#include <span>
#include <thread>

#include "bpool/base/mutex.h"
#include "bpool/storage/disk_manager.h"

namespace bpool::internal {

// Asynchronous I/O out of blocking calls: threads that run a disk's Perform.
// They start on demand and end when idle, so many quiet files cost nothing.
class IoThreads {
 public:
  explicit IoThreads(DiskManager& disk) : disk_(disk) {}
  ~IoThreads();

  // If Start runs out of memory, it has started nothing.
  void Start(std::span<IoRequest* const> batch);
  void Wait(const IoRequest& request);

 private:
  struct Worker {
    std::thread thread;
    bool running = false;
  };

  void AddWorker() BPOOL_REQUIRES(mutex_);
  void Work(size_t index) BPOOL_EXCLUDES(mutex_);
  // Does the oldest request of the queue, and releases the lock meanwhile.
  void PerformNext() BPOOL_REQUIRES(mutex_);

  DiskManager& disk_;
  Mutex mutex_;
  ConditionVariable work_arrived_;
  ConditionVariable work_done_;
  std::list<IoRequest*> queue_ BPOOL_GUARDED_BY(mutex_);
  std::array<Worker, 8> workers_ BPOOL_GUARDED_BY(mutex_);
  size_t idle_ BPOOL_GUARDED_BY(mutex_) = 0;
  bool stopping_ BPOOL_GUARDED_BY(mutex_) = false;
};

}  // namespace bpool::internal

#endif  // BPOOL_STORAGE_INTERNAL_IO_IO_THREADS_H_
