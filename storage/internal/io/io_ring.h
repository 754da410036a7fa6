#ifndef BPOOL_STORAGE_INTERNAL_IO_IO_RING_H_
#define BPOOL_STORAGE_INTERNAL_IO_IO_RING_H_

#include <memory>
#include <span>

#include "absl/status/statusor.h"
#include "bpool/storage/disk_manager.h"

namespace bpool::internal {

// One file's io_uring, made safe for any thread to start on and wait on. A
// request that comes back with anything but full success is done again by
// `disk.Perform`. That covers short transfers, EAGAIN, misalignment and the
// cancelling of an ended thread's requests, and gives real errors their words.
class IoRing {
 public:
  // Unavailable, with the reason, if this build or this system has no io_uring.
  static absl::StatusOr<std::unique_ptr<IoRing>> Create(DiskManager& disk,
                                                        int fd);

  virtual ~IoRing() = default;

  // As in DiskManager.
  virtual void Start(std::span<IoRequest* const> batch) = 0;
  virtual void Wait(const IoRequest& request) = 0;
  virtual bool Poll(const IoRequest& request) = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_STORAGE_INTERNAL_IO_IO_RING_H_
