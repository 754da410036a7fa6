#include "bpool/storage/internal/io/io_ring.h"

#include <algorithm>
#include <array>
#include <iterator>
#include <thread>

#include "bpool/base/exceptions.h"
#include "bpool/base/port/process/fork.h"
#include "bpool/base/status_macros.h"
#include "bpool/storage/internal/io/guarded_disk.h"

namespace bpool::internal {
namespace {

// Requests beyond this many wait in the backlog.
constexpr unsigned kDepth = 256;

constexpr size_t kFewRequests = 4;

// Files take turns at these. A ring ends with the last of its files.
struct SharedRings {
  Mutex mutex;
  std::array<std::weak_ptr<IoRing>, 8> rings BPOOL_GUARDED_BY(mutex);
  size_t turn BPOOL_GUARDED_BY(mutex) = 0;
};

bool TransferredAll(const IoRequest& request, int result) {
  size_t bytes = 0;
  for (const std::span<std::byte> buffer : request.buffers) {
    bytes += buffer.size();
  }
  return std::cmp_equal(result, bytes);
}

}  // namespace

absl::StatusOr<std::shared_ptr<IoRing>> IoRing::Share() {
  auto& shared = OnePerProcess<SharedRings>();
  const MutexLock lock(shared.mutex);
  std::weak_ptr<IoRing>& next =
      shared.rings[shared.turn++ % shared.rings.size()];
  std::shared_ptr<IoRing> ring = next.lock();
  if (ring != nullptr) return ring;
  BPOOL_ASSIGN_OR_RETURN(auto queues, IoUring::Create(kDepth));
  next = ring = std::make_shared<IoRing>(std::move(queues));
  return ring;
}

void IoRing::Start(const File& file, std::span<IoRequest* const> batch) {
  std::list<Entry> entries;
  for (IoRequest* const request : batch) {
    entries.push_back({request, &file});
    entries.back().place = std::prev(entries.end());
  }
  const MutexLock lock(mutex_);
  backlog_.splice(backlog_.end(), entries);
  if (IsWorthSubmitting(batch.size())) Submit();
}

void IoRing::Wait(DiskManager& disk, const IoRequest& request) {
  if (request.done.load()) return;
  const MutexLock lock(mutex_);
  while (!request.done.load() && !RedoIfFailed(disk, request)) {
    if (has_reaper_ || (backlog_.empty() && in_flight_.empty())) {
      Submit();
      reaped_.Wait(mutex_);  // For the reaper, or for a thread that redoes it.
    } else {
      Reap(/*block=*/true);
    }
  }
}

bool IoRing::Poll(DiskManager& disk, const IoRequest& request) {
  const MutexLock lock(mutex_);
  if (!request.done.load() && !has_reaper_) Reap(/*block=*/false);
  return request.done.load() || RedoIfFailed(disk, request);
}

// Each submit rings the device, which can cost as much as a read. So single
// requests gather while it has plenty to do, at most until somebody waits. A
// stream of them goes a few at a time even to an idle device, which would else
// keep pace with one submit for each.
bool IoRing::IsWorthSubmitting(size_t batch_size) const {
  const size_t at_the_device = in_flight_.size() - ring_->completions_ready();
  return batch_size > 1 || in_flight_.size() < kFewRequests ||
         backlog_.size() >= std::max(at_the_device, kFewRequests);
}

void IoRing::Submit() {
  size_t prepared = 0;
  TryAllocating([&] {
    mutex_.AssumeHeld();
    for (Entry& entry : backlog_) {
      if (broken_ || in_flight_.size() + prepared == kDepth) break;
      const IoRequest& request = *entry.request;
      ring_->Prepare(*entry.file, request.kind == IoRequest::Kind::kRead,
                     request.offset, request.buffers, &entry);
      ++prepared;
    }
  });
  for (int failures = 0; prepared > 0 && !broken_;) {
    size_t taken = ring_->Submit();
    if (taken == 0) {
      broken_ = ++failures > 1000;
      std::this_thread::yield();
    }
    for (prepared -= taken; taken > 0; --taken) {
      in_flight_.splice(in_flight_.end(), backlog_, backlog_.begin());
    }
  }
}

void IoRing::Reap(bool block) {
  has_reaper_ = true;
  Submit();
  if (block && !in_flight_.empty() && ring_->completions_ready() == 0) {
    const MutexUnlock unlock(mutex_);
    ring_->AwaitCompletion();  // If a signal ends this, the caller comes back.
  }

  while (const auto completion = ring_->TakeCompletion()) {
    const Entry entry = *static_cast<Entry*>(completion->tag);
    if (TransferredAll(*entry.request, completion->result)) {
      in_flight_.erase(entry.place);
      entry.request->status = absl::OkStatus();
      entry.request->done.store(true, std::memory_order_release);
    } else {
      failed_.splice(failed_.end(), in_flight_, entry.place);
    }
  }
  Submit();
  // What an idle ring has not taken, it cannot take.
  if (in_flight_.empty()) failed_.splice(failed_.end(), backlog_);
  has_reaper_ = false;
  reaped_.NotifyAll();
}

bool IoRing::RedoIfFailed(DiskManager& disk, const IoRequest& request) {
  const auto found = std::ranges::find(failed_, &request, &Entry::request);
  if (found == failed_.end()) return false;
  IoRequest& failed = *found->request;
  failed_.erase(found);
  {
    const MutexUnlock unlock(mutex_);
    PerformAndFinish(disk, failed);
  }
  reaped_.NotifyAll();
  return true;
}

}  // namespace bpool::internal
