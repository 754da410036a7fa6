#include "bpool/storage/internal/io/io_ring.h"

#include <algorithm>
#include <thread>
#include <vector>

#include "bpool/base/status_macros.h"

namespace bpool::internal {
namespace {

// Requests beyond this many wait in the backlog.
constexpr unsigned kDepth = 256;

constexpr size_t kFewRequests = 4;

bool TransferredAll(const IoRequest& request, int result) {
  size_t bytes = 0;
  for (const std::span<std::byte> buffer : request.buffers) {
    bytes += buffer.size();
  }
  return std::cmp_equal(result, bytes);
}

}  // namespace

absl::StatusOr<std::unique_ptr<IoRing>> IoRing::Create(DiskManager& disk,
                                                       const File& file) {
  BPOOL_ASSIGN_OR_RETURN(auto ring, IoUring::Create(kDepth));
  return std::unique_ptr<IoRing>(new IoRing(disk, file, std::move(ring)));
}

void IoRing::Start(std::span<IoRequest* const> batch) {
  const MutexLock lock(mutex_);
  backlog_.insert(backlog_.end(), batch.begin(), batch.end());
  if (IsWorthSubmitting(batch.size())) Submit();
}

void IoRing::Wait(const IoRequest& request) {
  if (request.done.load()) return;
  const MutexLock lock(mutex_);
  while (!request.done.load()) {
    if (has_reaper_) {
      Submit();
      reaped_.Wait(mutex_);
    } else {
      Reap(/*block=*/true);
    }
  }
}

bool IoRing::Poll(const IoRequest& request) {
  const MutexLock lock(mutex_);
  if (!request.done.load() && !has_reaper_) Reap(/*block=*/false);
  return request.done.load();
}

// Each submit rings the device, which can cost as much as a read. So single
// requests gather while it has plenty to do, at most until somebody waits. A
// stream of them goes a few at a time even to an idle device, which would else
// keep pace with one submit for each.
bool IoRing::IsWorthSubmitting(size_t batch_size) const {
  const size_t at_the_device = in_flight_ - ring_->completions_ready();
  return batch_size > 1 || in_flight_ < kFewRequests ||
         backlog_.size() >= std::max(at_the_device, kFewRequests);
}

void IoRing::Submit() {
  if (broken_) return;
  size_t left = std::min<size_t>(backlog_.size(), kDepth - in_flight_);
  for (size_t i = 0; i < left; ++i) {
    IoRequest& request = *backlog_[i];
    ring_->Prepare(file_, request.kind == IoRequest::Kind::kRead,
                   request.offset, request.buffers, &request);
  }
  for (int failures = 0; left > 0 && !broken_;) {
    const size_t taken = ring_->Submit();
    if (taken == 0) {
      broken_ = ++failures > 1000;
      std::this_thread::yield();
    }
    backlog_.erase(backlog_.begin(),
                   backlog_.begin() + static_cast<ptrdiff_t>(taken));
    in_flight_ += taken;
    left -= taken;
  }
}

void IoRing::Reap(bool block) {
  has_reaper_ = true;
  Submit();
  if (block && in_flight_ > 0 && ring_->completions_ready() == 0) {
    const MutexUnlock unlock(mutex_);
    ring_->AwaitCompletion();  // If a signal ends this, the caller comes back.
  }

  std::vector<IoRequest*> again;
  while (const auto completion = ring_->TakeCompletion()) {
    auto* const request = static_cast<IoRequest*>(completion->tag);
    if (TransferredAll(*request, completion->result)) {
      request->status = absl::OkStatus();
      request->done.store(true, std::memory_order_release);
    } else {
      again.push_back(request);
    }
    --in_flight_;
  }
  Submit();
  if (broken_) {
    again.insert(again.end(), backlog_.begin(), backlog_.end());
    backlog_.clear();
  }

  for (IoRequest* request : again) {
    {
      const MutexUnlock unlock(mutex_);
      request->status = disk_.Perform(*request);
    }
    request->done.store(true, std::memory_order_release);
  }
  has_reaper_ = false;
  reaped_.NotifyAll();
}

}  // namespace bpool::internal
