#include "bpool/storage/internal/io/io_threads.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "bpool/base/port/process/thread.h"
#include "bpool/storage/internal/io/guarded_disk.h"

namespace bpool::internal {
namespace {

constexpr std::chrono::seconds kIdleLifetime{2};

}  // namespace

IoThreads::~IoThreads() {
  {
    const MutexLock lock(mutex_);
    stopping_ = true;
  }
  work_arrived_.NotifyAll();
  for (Worker& worker : workers_) {
    if (worker.thread.joinable()) worker.thread.join();
  }
}

void IoThreads::Start(std::span<IoRequest* const> batch) {
  {
    const MutexLock lock(mutex_);
    queue_.insert(queue_.end(), batch.begin(), batch.end());
    const size_t wanted = std::min(queue_.size(), workers_.size());
    for (size_t have = idle_; have < wanted; ++have) AddWorker();
    // If the system has no thread to give, the caller's does the work.
    if (std::ranges::none_of(workers_, &Worker::running)) {
      while (!queue_.empty()) PerformNext();
    }
  }
  if (batch.size() == 1) {
    work_arrived_.NotifyOne();
  } else {
    work_arrived_.NotifyAll();
  }
}

void IoThreads::Wait(const IoRequest& request) {
  if (request.done.load(std::memory_order_acquire)) return;
  const MutexLock lock(mutex_);
  while (!request.done.load()) work_done_.Wait(mutex_);
}

void IoThreads::AddWorker() {
  const auto slot = std::ranges::find(workers_, false, &Worker::running);
  if (slot == workers_.end()) return;
  // That thread is past its last use of the lock, so this cannot deadlock.
  if (slot->thread.joinable()) slot->thread.join();
  const auto index = static_cast<size_t>(slot - workers_.begin());
  slot->thread = TryStartThread([this, index] { Work(index); });
  slot->running = slot->thread.joinable();
}

void IoThreads::Work(size_t index) {
  const MutexLock lock(mutex_);
  while (true) {
    ++idle_;
    const Deadline deadline = Clock::now() + kIdleLifetime;
    while (!stopping_ && queue_.empty() &&
           work_arrived_.Wait(mutex_, deadline)) {
    }
    --idle_;
    if (queue_.empty()) break;
    PerformNext();
  }
  workers_[index].running = false;
}

void IoThreads::PerformNext() {
  IoRequest& request = *queue_.front();
  queue_.pop_front();
  {
    const MutexUnlock unlock(mutex_);
    PerformAndFinish(disk_, request);
  }
  work_done_.NotifyAll();
}

}  // namespace bpool::internal
