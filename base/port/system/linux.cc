#include <fcntl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

#include "absl/strings/str_cat.h"
#include "bpool/base/port/system/system.h"

namespace bpool::internal {
namespace {

// What direct I/O on a file must be aligned to. Both are 0 if it has none.
struct DirectIoAlignment {
  size_t memory = 512;
  size_t offset = 512;
};

DirectIoAlignment DirectIoAlignmentOf([[maybe_unused]] int descriptor) {
#ifdef STATX_DIOALIGN
  struct statx info = {};
  if (statx(descriptor, "", AT_EMPTY_PATH, STATX_DIOALIGN, &info) == 0 &&
      (info.stx_mask & STATX_DIOALIGN) != 0) {
    return {info.stx_dio_mem_align, info.stx_dio_offset_align};
  }
#endif
  return {};
}

}  // namespace

// O_PATH needs no permission to list the folder.
int FlagsToHoldFolder() { return O_PATH | O_DIRECTORY; }

int SyncFileData(int descriptor) { return fdatasync(descriptor); }
int SyncFolder(int descriptor) { return fsync(descriptor); }

int AllocateRange(int descriptor, uint64_t offset, uint64_t size) {
  return fallocate(descriptor, 0, static_cast<off_t>(offset),
                   static_cast<off_t>(size));
}

int PunchHole(int descriptor, uint64_t offset, uint64_t size) {
  return fallocate(descriptor, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
                   static_cast<off_t>(offset), static_cast<off_t>(size));
}

void DropCachedPages(int descriptor) {
  posix_fadvise(descriptor, 0, 0, POSIX_FADV_DONTNEED);
}

std::optional<size_t> BypassCache(int descriptor, size_t most_alignment) {
  const size_t alignment = DirectIoAlignmentOf(descriptor).memory;
  if (alignment == 0 || alignment > most_alignment ||
      fcntl(descriptor, F_SETFL, O_DIRECT) != 0) {
    return std::nullopt;
  }
  return alignment;
}

void UseCache(int descriptor) { fcntl(descriptor, F_SETFL, 0); }

// Many devices take writes of 512 bytes, and rewrite a sector of 4 KiB for
// each. Only sysfs tells that, and a partition has it in its parent's folder.
size_t SectorSizeOf(int descriptor) {
  size_t size = DirectIoAlignmentOf(descriptor).offset;
  struct stat info = {};
  if (fstat(descriptor, &info) != 0) return size;
  for (const char* queue : {"/queue", "/../queue"}) {
    std::ifstream in(absl::StrCat("/sys/dev/block/", major(info.st_dev), ":",
                                  minor(info.st_dev), queue,
                                  "/physical_block_size"));
    if (size_t physical = 0; in >> physical) size = std::max(size, physical);
  }
  return size;
}

void AdviseNoCopyForChildren(std::span<std::byte> mapping) {
  if (madvise(mapping.data(), mapping.size(), MADV_WIPEONFORK) != 0) {
    madvise(mapping.data(), mapping.size(), MADV_DONTFORK);  // Before 4.14.
  }
}

void AdviseUse(std::span<std::byte> pages, bool in_core_dumps, bool huge) {
  madvise(pages.data(), pages.size(),
          in_core_dumps ? MADV_DODUMP : MADV_DONTDUMP);
  madvise(pages.data(), pages.size(), huge ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
}

void DiscardPages(std::span<std::byte> pages) {
  // The first call splits huge pages. Without it, the kernel would keep the
  // freed part of one until memory runs short.
  madvise(pages.data(), pages.size(), MADV_COLD);
  madvise(pages.data(), pages.size(), MADV_DONTNEED);
}

void ForbidCoreDump() { prctl(PR_SET_DUMPABLE, 0); }

}  // namespace bpool::internal
