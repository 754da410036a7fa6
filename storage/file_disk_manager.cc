#include "bpool/storage/file_disk_manager.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/port/memory_region.h"
#include "bpool/base/port/posix.h"
#include "bpool/base/status_macros.h"
#include "bpool/storage/internal/io/io_ring.h"

namespace bpool {
namespace {

using internal::SystemError;

int OpenFlags(OpenMode mode) {
  switch (mode) {
    case OpenMode::kOpenOrCreate:
      return O_RDWR | O_CREAT;
    case OpenMode::kOpenExisting:
      return O_RDWR;
    case OpenMode::kCreateNew:
      return O_RDWR | O_CREAT | O_EXCL;
    case OpenMode::kReadOnly:
      break;
  }
  return O_RDONLY;
}

// Tries for half a second. A process that was killed keeps its lock until the
// kernel has finished its io_uring requests, which is just as well.
bool Lock(int fd, int kind) {
  for (int tries = 1; flock(fd, kind | LOCK_NB) != 0; ++tries) {
    if (errno != EWOULDBLOCK || tries == 50) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  return true;
}

// Fills `vectors` with what is left of `request` after `skip` bytes, as far as
// they reach, and returns how many it used.
size_t Remainder(const IoRequest& request, size_t skip,
                 std::span<iovec> vectors) {
  size_t used = 0;
  for (const std::span<std::byte> buffer : request.buffers) {
    if (skip >= buffer.size()) {
      skip -= buffer.size();
    } else if (used < vectors.size()) {
      vectors[used++] = {buffer.data() + skip, buffer.size() - skip};
      skip = 0;
    }
  }
  return used;
}

}  // namespace

absl::StatusOr<std::shared_ptr<FileDiskManager>> FileDiskManager::Open(
    const std::string& path, OpenMode mode, const FileIoOptions& options) {
  // Without O_NONBLOCK, opening a pipe would hang before it could be refused.
  const int fd =
      open(path.c_str(), OpenFlags(mode) | O_CLOEXEC | O_NONBLOCK, 0666);
  if (fd < 0) return SystemError(errno, "cannot open", path);
  std::shared_ptr<FileDiskManager> disk(new FileDiskManager(path, fd));

  struct stat info = {};
  if (fstat(fd, &info) != 0 || fcntl(fd, F_SETFL, 0) != 0) {
    return SystemError(errno, "cannot open", path);
  }
  if (!S_ISREG(info.st_mode)) {
    return absl::InvalidArgumentError(
        absl::StrCat(path, " is not a regular file"));
  }
  const bool read_only = mode == OpenMode::kReadOnly;
  if (!Lock(fd, read_only ? LOCK_SH : LOCK_EX)) {
    if (errno != EWOULDBLOCK) return SystemError(errno, "cannot lock", path);
    return absl::FailedPreconditionError(
        absl::StrCat(path, " is already open, in this process or in another"));
  }
  if (!read_only && info.st_size == 0) {
    BPOOL_RETURN_IF_ERROR(internal::SyncParentDirectory(path));
  }
  // After a failed sync the kernel's cache holds clean pages that the disk does
  // not. Recovery has to see the disk.
  if (!read_only) {
    BPOOL_RETURN_IF_ERROR(disk->Sync());
    posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
  }
  if (options.direct) disk->TryDirect();
  if (options.backend == IoBackend::kIoUring) {
    BPOOL_ASSIGN_OR_RETURN(disk->ring_, internal::IoRing::Create(*disk, fd));
  }
  if (options.backend != IoBackend::kAutomatic) {
    std::call_once(disk->backend_chosen_, [] {});
  }
  return disk;
}

FileDiskManager::FileDiskManager(std::string path, int fd)
    : path_(std::move(path)), fd_(fd), opener_(getpid()) {}

FileDiskManager::~FileDiskManager() {
  // A forked child, or a ring that is being torn down, may still have the file,
  // and closing alone would leave the lock with them.
  if (getpid() == opener_) flock(fd_, LOCK_UN);
  close(fd_);
}

absl::StatusOr<uint64_t> FileDiskManager::Size() {
  struct stat info = {};
  if (fstat(fd_, &info) != 0) return SystemError(errno, "cannot stat", path_);
  return static_cast<uint64_t>(info.st_size);
}

absl::Status FileDiskManager::Read(uint64_t offset,
                                   std::span<std::byte> buffer) {
  return Perform({IoRequest::Kind::kRead, offset, {&buffer, 1}});
}

absl::Status FileDiskManager::Write(uint64_t offset,
                                    std::span<const std::byte> data) {
  // A write request only reads its buffers.
  const std::span buffer(const_cast<std::byte*>(data.data()), data.size());
  return Perform({IoRequest::Kind::kWrite, offset, {&buffer, 1}});
}

absl::Status FileDiskManager::Sync() {
  while (fdatasync(fd_) != 0) {
    if (errno != EINTR) return SystemError(errno, "cannot sync", path_);
  }
  return absl::OkStatus();
}

absl::Status FileDiskManager::Perform(const IoRequest& request) {
  return NeedsBounce(request) ? Bounce(request) : Transfer(request);
}

void FileDiskManager::Start(std::span<IoRequest* const> batch) {
  Ring() != nullptr ? ring_->Start(batch) : DiskManager::Start(batch);
}

void FileDiskManager::Wait(const IoRequest& request) {
  Ring() != nullptr ? ring_->Wait(request) : DiskManager::Wait(request);
}

bool FileDiskManager::Poll(const IoRequest& request) {
  return Ring() != nullptr ? ring_->Poll(request) : DiskManager::Poll(request);
}

internal::IoRing* FileDiskManager::Ring() {
  std::call_once(backend_chosen_, [&] {
    if (auto ring = internal::IoRing::Create(*this, fd_); ring.ok()) {
      ring_ = *std::move(ring);
    }
  });
  return ring_.get();
}

void FileDiskManager::TryDirect() {
  memory_alignment_ = 512;
#ifdef STATX_DIOALIGN
  struct statx info = {};
  if (statx(fd_, "", AT_EMPTY_PATH, STATX_DIOALIGN, &info) == 0 &&
      (info.stx_mask & STATX_DIOALIGN) != 0) {
    memory_alignment_ = info.stx_dio_mem_align;  // 0: no direct I/O here.
  }
#endif
  direct_ = memory_alignment_ != 0 &&
            memory_alignment_ <= internal::kIoAlignment &&
            fcntl(fd_, F_SETFL, O_DIRECT) == 0;
}

void FileDiskManager::StopDirect() {
  fcntl(fd_, F_SETFL, 0);
  direct_ = false;
}

bool FileDiskManager::NeedsBounce(const IoRequest& request) const {
  return direct() &&
         std::ranges::any_of(request.buffers, [&](std::span<std::byte> buffer) {
           const auto address = reinterpret_cast<uintptr_t>(buffer.data());
           return (address & (memory_alignment_ - 1)) != 0;
         });
}

absl::Status FileDiskManager::Bounce(const IoRequest& request) {
  const bool reading = request.kind == IoRequest::Kind::kRead;
  uint64_t offset = request.offset;
  for (const std::span<std::byte> buffer : request.buffers) {
    const internal::IoBuffer aligned(buffer.size());
    const std::span<std::byte> copy = aligned.bytes();
    if (!reading) std::ranges::copy(buffer, copy.begin());
    BPOOL_RETURN_IF_ERROR(Transfer({request.kind, offset, {&copy, 1}}));
    if (reading) std::ranges::copy(copy, buffer.begin());
    offset += buffer.size();
  }
  return absl::OkStatus();
}

absl::Status FileDiskManager::Transfer(const IoRequest& request) {
  const bool reading = request.kind == IoRequest::Kind::kRead;
  std::array<iovec, 128> vectors;
  size_t moved = 0;
  while (const size_t count = Remainder(request, moved, vectors)) {
    const bool was_direct = direct();
    const auto offset = static_cast<off_t>(request.offset + moved);
    const ssize_t result = (reading ? preadv : pwritev)(
        fd_, vectors.data(), static_cast<int>(count), offset);
    if (result > 0) {
      moved += static_cast<size_t>(result);
    } else if (result == 0) {
      if (!reading) return SystemError(ENOSPC, "cannot write", path_);
      return absl::OutOfRangeError(
          absl::StrCat(path_, " has no byte ", offset));
    } else if (errno == EINVAL && was_direct) {
      StopDirect();
    } else if (errno != EINTR) {
      return SystemError(errno, reading ? "cannot read" : "cannot write",
                         path_);
    }
  }
  return absl::OkStatus();
}

}  // namespace bpool
