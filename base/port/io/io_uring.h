#ifndef BPOOL_BASE_PORT_IO_IO_URING_H_
#define BPOOL_BASE_PORT_IO_IO_URING_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "bpool/base/port/io/file.h"

namespace bpool::internal {

// The queues of a Linux io_uring, with no policy. Not thread-safe, except that
// AwaitCompletion may run beside any other call.
class IoUring {
 public:
  struct Completion {
    void* tag;   // As given to Prepare.
    int result;  // The bytes transferred, or a negated errno.
  };

  // Has room for `depth` requests. Unavailable, with the reason, if this build
  // or this system has no io_uring.
  static absl::StatusOr<std::unique_ptr<IoUring>> Create(unsigned depth);

  virtual ~IoUring() = default;

  // Queues a transfer for the next Submit. There must be room for it. If
  // this runs out of memory, it has queued nothing.
  virtual void Prepare(const File& file, bool reading, uint64_t offset,
                       File::Buffers buffers, void* tag) = 0;

  // Returns how many of the queued transfers the kernel took, oldest first.
  virtual size_t Submit() = 0;

  virtual size_t completions_ready() const = 0;
  virtual std::optional<Completion> TakeCompletion() = 0;

  // Waits until a completion is ready, or a signal arrives.
  virtual void AwaitCompletion() const = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_BASE_PORT_IO_IO_URING_H_
