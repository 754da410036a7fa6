#include "bpool/storage/internal/io/io_threads.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "bpool/base/port/posix.h"

namespace bpool::internal {
namespace {

constexpr size_t kMaxWorkers = 8;
constexpr std::chrono::seconds kIdleLifetime{2};

}  // namespace

IoThreads::~IoThreads() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  work_arrived_.notify_all();
  for (Worker& worker : workers_) {
    if (worker.thread.joinable()) worker.thread.join();
  }
}

void IoThreads::Start(std::span<IoRequest* const> batch) {
  {
    std::unique_lock lock(mutex_);
    queue_.insert(queue_.end(), batch.begin(), batch.end());
    const size_t wanted = std::min(queue_.size(), kMaxWorkers);
    for (size_t have = idle_; have < wanted; ++have) AddWorker();
    // If the system has no thread to give, the caller's does the work.
    if (std::ranges::none_of(workers_, &Worker::running)) {
      while (!queue_.empty()) PerformNext(lock);
    }
  }
  if (batch.size() == 1) {
    work_arrived_.notify_one();
  } else {
    work_arrived_.notify_all();
  }
}

void IoThreads::Wait(const IoRequest& request) {
  if (request.done.load(std::memory_order_acquire)) return;
  std::unique_lock lock(mutex_);
  work_done_.wait(lock, [&] { return request.done.load(); });
}

void IoThreads::AddWorker() {
  auto slot = std::ranges::find(workers_, false, &Worker::running);
  if (slot != workers_.end()) {
    // It has left the lock for good.
    if (slot->thread.joinable()) slot->thread.join();
  } else if (workers_.size() < kMaxWorkers) {
    slot = workers_.emplace(workers_.end());
  } else {
    return;
  }
  const auto index = static_cast<size_t>(slot - workers_.begin());
  slot->thread = TryStartThread([this, index] { Work(index); });
  slot->running = slot->thread.joinable();
}

void IoThreads::Work(size_t index) {
  std::unique_lock lock(mutex_);
  while (true) {
    ++idle_;
    work_arrived_.wait_for(lock, kIdleLifetime,
                           [&] { return stopping_ || !queue_.empty(); });
    --idle_;
    if (queue_.empty()) break;
    PerformNext(lock);
  }
  workers_[index].running = false;
}

void IoThreads::PerformNext(std::unique_lock<std::mutex>& lock) {
  IoRequest& request = *queue_.front();
  queue_.pop_front();
  lock.unlock();
  request.status = disk_.Perform(request);
  lock.lock();
  request.done.store(true, std::memory_order_release);
  work_done_.notify_all();
}

}  // namespace bpool::internal
