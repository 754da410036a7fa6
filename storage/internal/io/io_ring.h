#ifndef BPOOL_STORAGE_INTERNAL_IO_IO_RING_H_
#define BPOOL_STORAGE_INTERNAL_IO_IO_RING_H_

#include <cstddef>
#include <deque>
#include <memory>
#include <span>
#include <utility>

#include "absl/status/statusor.h"
#include "bpool/base/mutex.h"
#include "bpool/base/port/io/file.h"
#include "bpool/base/port/io/io_uring.h"
#include "bpool/storage/disk_manager.h"

namespace bpool::internal {

// Does a file's batches through an io_uring, and makes that safe for any thread
// to start on and wait on. It has no thread of its own: one of the waiters at a
// time is the reaper, which collects the completions of all.
//
// A request that comes back with anything but full success is done again by
// `disk.Perform`. That covers short transfers, EAGAIN, misalignment and the
// cancelling of an ended thread's requests, and gives real errors their words.
class IoRing {
 public:
  // Unavailable, with the reason, if this build or this system has no io_uring.
  static absl::StatusOr<std::unique_ptr<IoRing>> Create(DiskManager& disk,
                                                        const File& file);

  // As in DiskManager.
  void Start(std::span<IoRequest* const> batch) BPOOL_EXCLUDES(mutex_);
  void Wait(const IoRequest& request) BPOOL_EXCLUDES(mutex_);
  bool Poll(const IoRequest& request) BPOOL_EXCLUDES(mutex_);

 private:
  IoRing(DiskManager& disk, const File& file, std::unique_ptr<IoUring> ring)
      : disk_(disk), file_(file), ring_(std::move(ring)) {}

  bool IsWorthSubmitting(size_t batch_size) const BPOOL_REQUIRES(mutex_);
  void Submit() BPOOL_REQUIRES(mutex_);

  // Collects what has completed, after waiting for something if `block`.
  // Releases the lock meanwhile.
  void Reap(bool block) BPOOL_REQUIRES(mutex_);

  DiskManager& disk_;
  const File& file_;
  const std::unique_ptr<IoUring> ring_;  // Needs `mutex_`, except to wait.

  Mutex mutex_;
  // Requests that the kernel has not been given yet.
  std::deque<IoRequest*> backlog_ BPOOL_GUARDED_BY(mutex_);
  size_t in_flight_ BPOOL_GUARDED_BY(mutex_) = 0;
  // The kernel takes no more requests, so reapers do the work themselves.
  bool broken_ BPOOL_GUARDED_BY(mutex_) = false;
  bool has_reaper_ BPOOL_GUARDED_BY(mutex_) = false;
  ConditionVariable reaped_;
};

}  // namespace bpool::internal

#endif  // BPOOL_STORAGE_INTERNAL_IO_IO_RING_H_
