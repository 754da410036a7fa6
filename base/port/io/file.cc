#include "bpool/base/port/io/file.h"

#include <sys/file.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>
#include <thread>

#include "absl/strings/str_cat.h"
#include "bpool/base/emergency_memory.h"
#include "bpool/base/port/system/system.h"
#include "bpool/base/port/system_error.h"

namespace bpool::internal {
namespace {

constexpr size_t kSmallestSector = 512;

// Fills `vectors` with what is left of `buffers` after `skip` bytes, as far as
// they reach, and returns how many it used.
size_t Remainder(File::Buffers buffers, size_t skip, std::span<iovec> vectors) {
  size_t used = 0;
  for (const std::span<std::byte> buffer : buffers) {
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

absl::StatusOr<uint64_t> File::Size() const {
  struct stat info = {};
  if (fstat(descriptor_.number(), &info) != 0) {
    return SystemError(errno, "cannot stat", path_);
  }
  return static_cast<uint64_t>(info.st_size);
}

absl::Status File::ReadAt(uint64_t offset, Buffers buffers) const {
  return Transfer(/*reading=*/true, offset, buffers);
}

size_t File::ReadOnce(uint64_t offset, std::span<std::byte> buffer) const {
  const ssize_t result = pread(descriptor_.number(), buffer.data(),
                               buffer.size(), static_cast<off_t>(offset));
  return result > 0 ? static_cast<size_t>(result) : 0;
}

absl::Status File::WriteAt(uint64_t offset, Buffers buffers) const {
  return Transfer(/*reading=*/false, offset, buffers);
}

absl::Status File::Transfer(bool reading, uint64_t offset,
                            Buffers buffers) const {
  std::array<iovec, 128> vectors;
  size_t moved = 0;
  while (const size_t count = Remainder(buffers, moved, vectors)) {
    const auto at = static_cast<off_t>(offset + moved);
    const ssize_t result = (reading ? preadv : pwritev)(
        descriptor_.number(), vectors.data(), static_cast<int>(count), at);
    if (result > 0) {
      moved += static_cast<size_t>(result);
    } else if (result == 0) {
      if (!reading) return SystemError(ENOSPC, "cannot write", path_);
      return absl::OutOfRangeError(absl::StrCat(path_, " has no byte ", at));
    } else if (errno != EINTR) {
      return SystemError(errno, reading ? "cannot read" : "cannot write",
                         path_);
    }
  }
  return absl::OkStatus();
}

absl::Status File::Append(std::string_view& text) const {
  while (!text.empty()) {
    const ssize_t written =
        write(descriptor_.number(), text.data(), text.size());
    if (written >= 0) {
      text.remove_prefix(static_cast<size_t>(written));
    } else if (errno != EINTR) {
      return SystemError(errno, "cannot write", path_);
    }
  }
  return absl::OkStatus();
}

absl::Status File::Sync() const {
  while (SyncFileData(descriptor_.number()) != 0) {
    if (errno != EINTR) return SystemError(errno, "cannot sync", path_);
  }
  return absl::OkStatus();
}

absl::Status File::Truncate(uint64_t size) const {
  while (ftruncate(descriptor_.number(), static_cast<off_t>(size)) != 0) {
    if (errno != EINTR) return SystemError(errno, "cannot truncate", path_);
  }
  return absl::OkStatus();
}

absl::Status File::Allocate(uint64_t offset, uint64_t size) const {
  return ChangeRoom(AllocateRange, "cannot grow", offset, size);
}

absl::Status File::MakeHole(uint64_t offset, uint64_t size) const {
  return ChangeRoom(PunchHole, "cannot make a hole in", offset, size);
}

absl::Status File::ChangeRoom(int (*change)(int, uint64_t, uint64_t),
                              const char* action, uint64_t offset,
                              uint64_t size) const {
  while (change(descriptor_.number(), offset, size) != 0) {
    if (errno == EOPNOTSUPP || errno == ENOSYS) {
      return absl::UnimplementedError("this file system has no fallocate");
    }
    if (errno != EINTR) return SystemError(errno, action, path_);
  }
  return absl::OkStatus();
}

// Tries for half a second, because a process that was killed keeps its lock
// until the kernel has finished its io_uring requests.
absl::Status File::Lock(LockKind kind) const {
  const int operation = kind == LockKind::kShared ? LOCK_SH : LOCK_EX;
  for (int tries = 0; tries < 50; ++tries) {
    if (flock(descriptor_.number(), operation | LOCK_NB) == 0) {
      return absl::OkStatus();
    }
    if (errno != EWOULDBLOCK) return SystemError(errno, "cannot lock", path_);
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  return absl::FailedPreconditionError(
      absl::StrCat(path_, " is already open, in this process or in another"));
}

void File::Unlock() const { flock(descriptor_.number(), LOCK_UN); }

void File::DropCache() const { DropCachedPages(descriptor_.number()); }

std::optional<size_t> File::StartDirectIo() const {
  return BypassCache(descriptor_.number(), kIoAlignment);
}

void File::StopDirectIo() const { UseCache(descriptor_.number()); }

size_t File::SectorSize() const {
  return std::max(kSmallestSector, SectorSizeOf(descriptor_.number()));
}

absl::Status File::CopyAccessFrom(const File& model) const {
  const int number = descriptor_.number();
  struct stat wanted = {};
  struct stat own = {};
  if (fstat(model.descriptor_.number(), &wanted) != 0 ||
      fstat(number, &own) != 0) {
    return SystemError(errno, "cannot stat", path_);
  }
  // Only root can give a file away, but a member of a group can choose it.
  const bool same_group = fchown(number, wanted.st_uid, wanted.st_gid) == 0 ||
                          fchown(number, own.st_uid, wanted.st_gid) == 0 ||
                          own.st_gid == wanted.st_gid;
  const mode_t mode =
      wanted.st_mode & (same_group ? mode_t{0666} : mode_t{0600});
  // Some file systems have no modes to set, and another user's file cannot be
  // changed. That does no harm if the file allows no more than the model.
  if (fchmod(number, mode) == 0 || (own.st_mode & 0066 & ~mode) == 0) {
    return absl::OkStatus();
  }
  return SystemError(errno, "cannot restrict the permissions of", path_);
}

absl::Status File::Close() {
  const int error = descriptor_.Close();
  return error == 0 ? absl::OkStatus()
                    : SystemError(error, "cannot close", path_);
}

}  // namespace bpool::internal
