// POSIX alone, but for two requests of fcntl(2) that only macOS has.

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "bpool/base/port/system/system.h"

namespace bpool::internal {
namespace {

// Returns whether the system has switched its cache for the file as asked.
bool SetCaching([[maybe_unused]] int descriptor, [[maybe_unused]] bool on) {
#ifdef __APPLE__
  return fcntl(descriptor, F_NOCACHE, on ? 0 : 1) != -1;
#else
  return false;
#endif
}

int NotSupported() {
  errno = EOPNOTSUPP;
  return -1;
}

}  // namespace

int FlagsToHoldFolder() { return O_RDONLY | O_DIRECTORY; }

int SyncFileData(int descriptor) {
#ifdef __APPLE__
  // There, fsync leaves the data in the drive's cache. It is the best to be had
  // only on a file system that does not know this request, such as a remote
  // one.
  if (fcntl(descriptor, F_FULLFSYNC) != -1) return 0;
  if (errno != ENOTSUP && errno != ENOTTY && errno != EINVAL) return -1;
#endif
  return fsync(descriptor);
}

int SyncFolder(int descriptor) { return SyncFileData(descriptor); }

int AllocateRange(int /*descriptor*/, uint64_t /*offset*/, uint64_t /*size*/) {
  return NotSupported();
}

int PunchHole(int /*descriptor*/, uint64_t /*offset*/, uint64_t /*size*/) {
  return NotSupported();
}

void DropCachedPages(int /*descriptor*/) {}

// Unlike O_DIRECT, this takes any transfer, and caches those that are not
// aligned.
std::optional<size_t> BypassCache(int descriptor, size_t /*most_alignment*/) {
  return SetCaching(descriptor, false) ? std::optional<size_t>(1)
                                       : std::nullopt;
}

void UseCache(int descriptor) { SetCaching(descriptor, true); }

// A file system's block is no smaller than its device's sector, and no device
// is known to have sectors of more than 4 KiB.
size_t SectorSizeOf(int descriptor) {
  struct statvfs info = {};
  if (fstatvfs(descriptor, &info) != 0) return 0;
  return std::min<size_t>(info.f_frsize, 4096);
}

void AdviseNoCopyForChildren(std::span<std::byte> /*mapping*/) {}

void AdviseUse(std::span<std::byte> /*pages*/, bool /*in_core_dumps*/,
               bool /*huge*/) {}

// Only on Linux does madvise promise zeros, so a new mapping takes their place.
void DiscardPages(std::span<std::byte> pages) {
  if (mmap(pages.data(), pages.size(), PROT_READ | PROT_WRITE,
           MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1,
           0) == MAP_FAILED) {
    std::ranges::fill(pages, std::byte{0});
  }
}

void ForbidCoreDump() {
  const rlimit none = {};
  setrlimit(RLIMIT_CORE, &none);
}

}  // namespace bpool::internal
