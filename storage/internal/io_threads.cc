#include "bpool/storage/internal/io_threads.h"

#include <algorithm>
#include <chrono>
#include <utility>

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
  for (Worker& worker : workers_) worker.thread.join();
}

void IoThreads::Start(std::span<IoRequest* const> batch) {
  {
    const std::lock_guard lock(mutex_);
    queue_.insert(queue_.end(), batch.begin(), batch.end());
    const size_t wanted = std::min(queue_.size(), kMaxWorkers);
    for (size_t have = idle_; have < wanted; ++have) AddWorker();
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
    slot->thread.join();  // It has left the lock for good.
  } else if (workers_.size() < kMaxWorkers) {
    slot = workers_.emplace(workers_.end());
  } else {
    return;
  }
  slot->running = true;
  slot->thread = std::thread(&IoThreads::Work, this,
                             static_cast<size_t>(slot - workers_.begin()));
}

void IoThreads::Work(size_t index) {
  std::unique_lock lock(mutex_);
  while (true) {
    ++idle_;
    work_arrived_.wait_for(lock, kIdleLifetime,
                           [&] { return stopping_ || !queue_.empty(); });
    --idle_;
    if (queue_.empty()) break;
    IoRequest& request = *queue_.front();
    queue_.pop_front();

    lock.unlock();
    request.status = disk_.Perform(request);
    lock.lock();
    request.done.store(true, std::memory_order_release);
    work_done_.notify_all();
  }
  workers_[index].running = false;
}

}  // namespace bpool::internal
