#ifndef BPOOL_STORAGE_INTERNAL_IO_IO_RING_H_
#define BPOOL_STORAGE_INTERNAL_IO_IO_RING_H_

#include <cstddef>
#include <list>
#include <memory>
#include <span>
#include <utility>

#include "absl/status/statusor.h"
#include "bpool/base/mutex.h"
#include "bpool/base/port/io/file.h"
#include "bpool/base/port/io/io_uring.h"
#include "bpool/storage/disk_manager.h"

namespace bpool::internal {

// Does batches through an io_uring, and makes that safe for any thread to start
// on and wait on. It has no thread of its own: one of the waiters at a time is
// the reaper, which collects the completions of all.
//
// A request that comes back with anything but full success is done again by
// `disk.Perform`. That covers short transfers, EAGAIN, misalignment and the
// cancelling of an ended thread's requests, and gives real errors their words.
// Only a thread that waits for the request does that, so a failing file does
// not hold up the others on the ring.
class IoRing {
 public:
  // One of the few rings that all files of the process share, since each takes
  // a descriptor. Unavailable, with the reason, if this build or this system
  // has no io_uring.
  static absl::StatusOr<std::shared_ptr<IoRing>> Share();

  explicit IoRing(std::unique_ptr<IoUring> ring) : ring_(std::move(ring)) {}

  // As in DiskManager. If Start runs out of memory, it has started nothing.
  void Start(const File& file, std::span<IoRequest* const> batch)
      BPOOL_EXCLUDES(mutex_);
  void Wait(DiskManager& disk, const IoRequest& request) BPOOL_EXCLUDES(mutex_);
  bool Poll(DiskManager& disk, const IoRequest& request) BPOOL_EXCLUDES(mutex_);

 private:
  // A request goes from list to list by splicing, which takes no memory.
  struct Entry {
    IoRequest* request;
    const File* file;
    std::list<Entry>::iterator place;
  };

  bool IsWorthSubmitting(size_t batch_size) const BPOOL_REQUIRES(mutex_);
  void Submit() BPOOL_REQUIRES(mutex_);

  // These two release the lock for a time.

  // Collects what has completed, after waiting for something if `block`.
  void Reap(bool block) BPOOL_REQUIRES(mutex_);
  // Does `request` without the ring if it has failed, and returns whether so.
  bool RedoIfFailed(DiskManager& disk, const IoRequest& request)
      BPOOL_REQUIRES(mutex_);

  const std::unique_ptr<IoUring> ring_;  // Needs `mutex_`, except to wait.

  Mutex mutex_;
  // Not yet given to the kernel.
  std::list<Entry> backlog_ BPOOL_GUARDED_BY(mutex_);
  std::list<Entry> in_flight_ BPOOL_GUARDED_BY(mutex_);
  std::list<Entry> failed_ BPOOL_GUARDED_BY(mutex_);
  // The kernel takes no more requests, so all count as failed.
  bool broken_ BPOOL_GUARDED_BY(mutex_) = false;
  bool has_reaper_ BPOOL_GUARDED_BY(mutex_) = false;
  ConditionVariable reaped_;
};

}  // namespace bpool::internal

#endif  // BPOOL_STORAGE_INTERNAL_IO_IO_RING_H_
