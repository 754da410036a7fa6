#include "bpool/base/port/io/io_uring.h"

#include <liburing.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>
#include <vector>

#include "absl/strings/str_cat.h"

namespace bpool::internal {
namespace {

absl::Status NoIoUring(int error) {
  return absl::UnavailableError(absl::StrCat(
      "io_uring is not available: ", std::generic_category().message(error)));
}

class LinuxIoUring final : public IoUring {
 public:
  ~LinuxIoUring() override {
    descriptor_.CloseWith([&] { io_uring_queue_exit(&ring_); });
  }

  absl::Status SetUp(unsigned depth) {
    int result = 0;
    descriptor_ = Descriptor::Open([&] {
      result = io_uring_queue_init(depth, &ring_, 0);
      if (result < 0) return -1;
      io_uring_ring_dontfork(&ring_);
      return ring_.ring_fd;
    });
    if (result < 0) return NoIoUring(-result);
    if ((ring_.features & IORING_FEAT_SUBMIT_STABLE) == 0) {
      return NoIoUring(ENOSYS);
    }
    // A sandbox may allow the set-up and forbid the use.
    if (!Await(0)) return NoIoUring(errno);
    vectors_.resize(depth);
    return absl::OkStatus();
  }

  void Prepare(const File& file, bool reading, uint64_t offset,
               File::Buffers buffers, void* tag) override {
    std::vector<iovec>& vectors = vectors_[prepared_++ % vectors_.size()];
    vectors.clear();
    for (const std::span<std::byte> buffer : buffers) {
      vectors.push_back({buffer.data(), buffer.size()});
    }
    io_uring_sqe* const entry = io_uring_get_sqe(&ring_);
    (reading ? io_uring_prep_readv : io_uring_prep_writev)(
        entry, file.descriptor().number(), vectors.data(),
        static_cast<unsigned>(vectors.size()), offset);
    io_uring_sqe_set_data(entry, tag);
  }

  size_t Submit() override {
    return static_cast<size_t>(std::max(io_uring_submit(&ring_), 0));
  }

  size_t completions_ready() const override {
    return io_uring_cq_ready(&ring_);
  }

  std::optional<Completion> TakeCompletion() override {
    io_uring_cqe* entry = nullptr;
    if (io_uring_peek_cqe(&ring_, &entry) != 0) return std::nullopt;
    const Completion completion = {io_uring_cqe_get_data(entry), entry->res};
    io_uring_cqe_seen(&ring_, entry);
    return completion;
  }

  void AwaitCompletion() const override { Await(1); }

 private:
  // liburing's own waits may submit too, which is not safe beside other calls.
  bool Await(unsigned completions) const {
    return syscall(SYS_io_uring_enter, descriptor_.number(), 0, completions,
                   IORING_ENTER_GETEVENTS, nullptr, 0) >= 0;
  }

  io_uring ring_ = {};
  Descriptor descriptor_;
  // The buffers of each queued transfer, which the kernel copies at the submit.
  std::vector<std::vector<iovec>> vectors_;
  size_t prepared_ = 0;
};

}  // namespace

absl::StatusOr<std::unique_ptr<IoUring>> IoUring::Create(unsigned depth) {
  auto ring = std::make_unique<LinuxIoUring>();
  if (absl::Status status = ring->SetUp(depth); !status.ok()) return status;
  return ring;
}

}  // namespace bpool::internal
