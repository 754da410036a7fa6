#ifndef BPOOL_STORAGE_DISK_MANAGER_H_
#define BPOOL_STORAGE_DISK_MANAGER_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/base/port/process/fork.h"

namespace bpool {
namespace internal {
class DiskClaim;
class IoThreads;
}  // namespace internal

// One transfer between consecutive bytes of a disk and a list of buffers.
struct IoRequest {
  enum class Kind : uint8_t { kRead, kWrite };

  Kind kind = Kind::kRead;
  uint64_t offset = 0;
  std::span<const std::span<std::byte>> buffers;

  // The disk sets `status`, then `done`, and touches the request no more.
  absl::Status status = absl::OkStatus();
  std::atomic<bool> done = false;
};

// The bytes under a page file. Checksums, allocation and torn-write protection
// are above this interface, so an implementation needs only the first five
// functions. It must be thread-safe; transfers in flight never overlap unless
// all are reads.
//
// An exception from a disk counts as an error of that call. If Start throws,
// the requests that are not done are taken never to have begun.
//
// In a forked child, the library's own disks that it inherited fail every call
// with FailedPrecondition.
class DiskManager {
 public:
  DiskManager();
  DiskManager(const DiskManager&) = delete;
  DiskManager& operator=(const DiskManager&) = delete;
  // Requires that every request that was started has been waited for.
  virtual ~DiskManager();

  // What messages call this disk.
  virtual std::string name() const = 0;

  // The end of the furthest write. Gaps before it read as zeros.
  virtual absl::StatusOr<uint64_t> Size() = 0;

  // Fills all of `buffer`. OutOfRange if the disk ends first.
  virtual absl::Status Read(uint64_t offset, std::span<std::byte> buffer) = 0;

  // Writes all of `data`, growing the disk as needed. After an error the range
  // may hold anything.
  virtual absl::Status Write(uint64_t offset,
                             std::span<const std::byte> data) = 0;

  // Makes every completed write survive a power cut.
  virtual absl::Status Sync() = 0;

  // Does one request now and returns its outcome. The default calls Read or
  // Write for each buffer.
  virtual absl::Status Perform(const IoRequest& request);

  // Starts a batch, to be done in any order. The default calls Perform on a few
  // threads, which end when idle. Override these three together.
  virtual void Start(std::span<IoRequest* const> batch);

  // Returns once `request.done`. Any thread may wait, and several at once.
  virtual void Wait(const IoRequest& request);

  // Returns `request.done`, as up to date as it can be without waiting for the
  // request. One that has failed part way may be finished here.
  virtual bool Poll(const IoRequest& request) { return request.done.load(); }

  // Takes room for a range, so that a full disk fails this call and no later
  // write there. What the range holds is unchanged, and Size() covers it
  // afterwards. The default writes zeros to the part past Size(), so no other
  // write to that part may be under way.
  virtual absl::Status ReserveSpace(uint64_t offset, uint64_t size);

  // Gives the room of a range back, which then reads as zeros. If the range
  // reaches Size(), the disk ends where it begins. Like a write, that is
  // durable after a sync. The default gives Unimplemented, and the room stays
  // taken.
  virtual absl::Status ReleaseSpace(uint64_t offset, uint64_t size);

  // The unit that the device writes whole or not at all. The default is 512.
  virtual size_t PhysicalSectorSize() const;

 protected:
  // A Start for disks that never wait: does the batch now, in order.
  void PerformAll(std::span<IoRequest* const> batch);

  // FailedPrecondition in a child of the process that made this disk.
  absl::Status CheckNotInherited() const {
    return internal::CheckNotInherited(threads_);
  }

 private:
  friend class internal::DiskClaim;

  std::atomic<bool> claimed_ = false;  // By an open PageFile.
  const internal::Owned<internal::IoThreads> threads_;
};

}  // namespace bpool

#endif  // BPOOL_STORAGE_DISK_MANAGER_H_
