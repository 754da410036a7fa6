#include "bpool/storage/internal/io/io_ring.h"

#include <liburing.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"

namespace bpool::internal {
namespace {

// Requests beyond this many wait in a backlog.
constexpr unsigned kDepth = 256;

constexpr size_t kFewRequests = 4;

absl::Status Unavailable(int error) {
  return absl::UnavailableError(absl::StrCat(
      "io_uring is not available: ", std::generic_category().message(error)));
}

// liburing's own waits may submit too, which needs the lock.
bool AwaitCompletions(int ring_fd, unsigned count) {
  return syscall(SYS_io_uring_enter, ring_fd, 0, count, IORING_ENTER_GETEVENTS,
                 nullptr, 0) >= 0;
}

bool TransferredAll(const IoRequest& request, int result) {
  size_t bytes = 0;
  for (const std::span<std::byte> buffer : request.buffers)
    bytes += buffer.size();
  return std::cmp_equal(result, bytes);
}

// There is no thread of its own. One of the waiters at a time is the reaper,
// which collects completions for all.
class Uring final : public IoRing {
 public:
  Uring(DiskManager& disk, int fd, const io_uring& ring)
      : disk_(disk), fd_(fd), ring_(ring) {}
  ~Uring() override { io_uring_queue_exit(&ring_); }

  void Start(std::span<IoRequest* const> batch) override {
    const std::lock_guard lock(mutex_);
    backlog_.insert(backlog_.end(), batch.begin(), batch.end());
    if (IsWorthSubmitting(batch)) Submit();
  }

  void Wait(const IoRequest& request) override {
    if (request.done.load()) return;
    std::unique_lock lock(mutex_);
    while (!request.done.load()) {
      if (has_reaper_) {
        Submit();
        reaped_.wait(lock);
      } else {
        Reap(/*block=*/true, lock);
      }
    }
  }

  bool Poll(const IoRequest& request) override {
    std::unique_lock lock(mutex_);
    if (!request.done.load() && !has_reaper_) Reap(/*block=*/false, lock);
    return request.done.load();
  }

 private:
  // Each submit rings the device, which can cost as much as a read. So single
  // requests gather while it has plenty to do, at most until somebody waits.
  // A stream of them goes a few at a time even to an idle device, which would
  // else keep pace with one submit for each.
  bool IsWorthSubmitting(std::span<IoRequest* const> batch) const {
    const size_t at_the_device = in_flight_ - io_uring_cq_ready(&ring_);
    return batch.size() > 1 || in_flight_ < kFewRequests ||
           backlog_.size() >= std::max(at_the_device, kFewRequests);
  }

  void Submit() {
    if (broken_) return;
    const size_t count = std::min<size_t>(backlog_.size(), kDepth - in_flight_);
    // The kernel copies these during the submit.
    size_t buffers = 0;
    for (size_t i = 0; i < count; ++i) buffers += backlog_[i]->buffers.size();
    vectors_.clear();
    vectors_.reserve(buffers);
    for (size_t i = 0; i < count; ++i) Prepare(*backlog_[i]);

    int failures = 0;
    for (size_t left = count; left > 0 && !broken_;) {
      const int taken = io_uring_submit(&ring_);
      if (taken <= 0) {
        broken_ = ++failures > 1000;
        std::this_thread::yield();
        continue;
      }
      backlog_.erase(backlog_.begin(), backlog_.begin() + taken);
      in_flight_ += static_cast<size_t>(taken);
      left -= static_cast<size_t>(taken);
    }
  }

  void Prepare(IoRequest& request) {
    const size_t first = vectors_.size();
    for (const std::span<std::byte> buffer : request.buffers) {
      vectors_.push_back({buffer.data(), buffer.size()});
    }
    io_uring_sqe* const entry = io_uring_get_sqe(&ring_);
    const bool reading = request.kind == IoRequest::Kind::kRead;
    (reading ? io_uring_prep_readv : io_uring_prep_writev)(
        entry, fd_, vectors_.data() + first,
        static_cast<unsigned>(request.buffers.size()), request.offset);
    io_uring_sqe_set_data(entry, &request);
  }

  void Reap(bool block, std::unique_lock<std::mutex>& lock) {
    has_reaper_ = true;
    Submit();
    if (block && in_flight_ > 0 && io_uring_cq_ready(&ring_) == 0) {
      lock.unlock();
      // After EINTR, the caller is back.
      AwaitCompletions(ring_.ring_fd, 1);
      lock.lock();
    }

    std::vector<IoRequest*> again;
    for (io_uring_cqe* entry = nullptr;
         io_uring_peek_cqe(&ring_, &entry) == 0;) {
      auto* const request =
          static_cast<IoRequest*>(io_uring_cqe_get_data(entry));
      if (TransferredAll(*request, entry->res)) {
        request->status = absl::OkStatus();
        request->done.store(true, std::memory_order_release);
      } else {
        again.push_back(request);
      }
      io_uring_cqe_seen(&ring_, entry);
      --in_flight_;
    }
    Submit();
    if (broken_) {
      again.insert(again.end(), backlog_.begin(), backlog_.end());
      backlog_.clear();
    }

    for (IoRequest* request : again) {
      lock.unlock();
      request->status = disk_.Perform(*request);
      lock.lock();
      request->done.store(true, std::memory_order_release);
    }
    has_reaper_ = false;
    reaped_.notify_all();
  }

  DiskManager& disk_;
  const int fd_;

  std::mutex mutex_;
  io_uring ring_;
  std::deque<IoRequest*> backlog_;
  std::vector<iovec> vectors_;
  size_t in_flight_ = 0;
  bool broken_ = false;  // The kernel takes no more; reapers do the work.
  bool has_reaper_ = false;
  std::condition_variable reaped_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<IoRing>> IoRing::Create(DiskManager& disk,
                                                       int fd) {
  io_uring ring = {};
  if (const int result = io_uring_queue_init(kDepth, &ring, 0); result < 0) {
    return Unavailable(-result);
  }
  auto made = std::make_unique<Uring>(disk, fd, ring);
  if ((ring.features & IORING_FEAT_SUBMIT_STABLE) == 0)
    return Unavailable(ENOSYS);
  // A sandbox may allow the set-up and forbid the use.
  if (!AwaitCompletions(ring.ring_fd, 0)) return Unavailable(errno);
  return made;
}

}  // namespace bpool::internal
