#ifndef BPOOL_STORAGE_INTERNAL_IO_IO_BATCH_H_
#define BPOOL_STORAGE_INTERNAL_IO_IO_BATCH_H_

#include <cstddef>
#include <cstdint>
#include <span>

#include "absl/status/status.h"
#include "bpool/storage/disk_manager.h"

namespace bpool::internal {

// Neighbouring transfers are merged into requests of up to this size.
inline constexpr size_t kMaxRequestBytes = 256 * 1024;

// Makes one buffer of two, if `next` begins where `buffer` ends.
inline bool TryExtend(std::span<std::byte>& buffer, std::span<std::byte> next) {
  if (buffer.data() + buffer.size() != next.data()) return false;
  buffer = {buffer.data(), buffer.size() + next.size()};
  return true;
}

struct Transfer {
  uint64_t offset = 0;
  std::span<std::byte> bytes;
  absl::Status status;
};

// Does all `transfers` at once, merging those that are neighbours both in the
// list and on the disk. Sets each one's status, and returns the first error.
absl::Status RunTransfers(DiskManager& disk, IoRequest::Kind kind,
                          std::span<Transfer> transfers);

// Reads as RunTransfers does, and then tries each transfer that failed once
// more, alone. So a bad sector fails only the transfer that it is in. Bytes
// from `disk_size` on read as zeros.
void ReadWhatCanBeRead(DiskManager& disk, uint64_t disk_size,
                       std::span<Transfer> transfers);

}  // namespace bpool::internal

#endif  // BPOOL_STORAGE_INTERNAL_IO_IO_BATCH_H_
