// What base/port/ needs that POSIX does not offer, or that Linux does better.
// linux.cc has it for Linux, and portable.cc for macOS and any other system.

#ifndef BPOOL_BASE_PORT_SYSTEM_SYSTEM_H_
#define BPOOL_BASE_PORT_SYSTEM_SYSTEM_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

namespace bpool::internal {

// The flags with which to open a folder that is only used to find files in it.
int FlagsToHoldFolder();

// These four return 0, or else -1 with errno set.

// Make a file's data, and a folder's names, survive a power cut.
int SyncFileData(int descriptor);
int SyncFolder(int descriptor);

// Give a range its room on the disk, and take it away. EOPNOTSUPP or ENOSYS if
// that cannot be done here.
int AllocateRange(int descriptor, uint64_t offset, uint64_t size);
int PunchHole(int descriptor, uint64_t offset, uint64_t size);

// Makes the kernel forget a file's clean pages, if it can be told to.
void DropCachedPages(int descriptor);

// Bypasses the kernel's cache, unless buffers would then need more alignment
// than `most_alignment`. Returns what they do need, or nothing if it has not.
std::optional<size_t> BypassCache(int descriptor, size_t most_alignment);
void UseCache(int descriptor);

// The unit that a file's device writes whole. 0 if the system does not tell.
size_t SectorSizeOf(int descriptor);

// Advice that a fork need not copy a private mapping, which may have no effect.
void AdviseNoCopyForChildren(std::span<std::byte> mapping);

// Advice about whole system pages of a mapping, which may have no effect.
void AdviseUse(std::span<std::byte> pages, bool in_core_dumps, bool huge);

// Gives whole system pages back. They read as zeros again.
void DiscardPages(std::span<std::byte> pages);

// For a process that is expected to crash.
void ForbidCoreDump();

}  // namespace bpool::internal

#endif  // BPOOL_BASE_PORT_SYSTEM_SYSTEM_H_
