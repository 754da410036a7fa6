#ifndef BPOOL_STORAGE_INTERNAL_IO_IO_THREADS_H_
#define BPOOL_STORAGE_INTERNAL_IO_IO_THREADS_H_

#include <condition_variable>
#include <cstddef>
#include <deque>
#include <mutex>
#include <span>
#include <thread>
#include <vector>

#include "bpool/storage/disk_manager.h"

namespace bpool::internal {

// Asynchronous I/O out of blocking calls: threads that run a disk's Perform.
// They start on demand and end when idle, so many quiet files cost nothing.
class IoThreads {
 public:
  explicit IoThreads(DiskManager& disk) : disk_(disk) {}
  ~IoThreads();

  void Start(std::span<IoRequest* const> batch);
  void Wait(const IoRequest& request);

 private:
  struct Worker {
    std::thread thread;
    bool running = false;
  };

  void AddWorker();
  void Work(size_t index);
  void PerformNext(std::unique_lock<std::mutex>& lock);

  DiskManager& disk_;
  std::mutex mutex_;
  std::condition_variable work_arrived_;
  std::condition_variable work_done_;
  std::deque<IoRequest*> queue_;
  std::vector<Worker> workers_;
  size_t idle_ = 0;
  bool stopping_ = false;
};

}  // namespace bpool::internal

#endif  // BPOOL_STORAGE_INTERNAL_IO_IO_THREADS_H_
