#include "bpool/storage/internal/io/overlay_disk.h"

#include <algorithm>

#include "bpool/base/status_macros.h"

namespace bpool::internal {

absl::StatusOr<uint64_t> OverlayDisk::Size() {
  BPOOL_ASSIGN_OR_RETURN(const uint64_t size, base_.Size());
  const MutexLock lock(mutex_);
  return std::max(size, end_of_writes_);
}

// A page file reads a gap past the base's end only if it is truncated, so the
// base's OutOfRange is the right answer there.
absl::Status OverlayDisk::Read(uint64_t offset, std::span<std::byte> buffer) {
  while (!buffer.empty()) {
    size_t size = CopyWritten(offset, buffer);
    if (size == 0) {
      size = CountUnwritten(offset, buffer.size());
      BPOOL_RETURN_IF_ERROR(base_.Read(offset, buffer.first(size)));
    }
    offset += size;
    buffer = buffer.subspan(size);
  }
  return absl::OkStatus();
}

absl::Status OverlayDisk::Write(uint64_t offset,
                                std::span<const std::byte> data) {
  const MutexLock lock(mutex_);
  for (size_t at = 0; at < data.size(); at += sizeof(Piece)) {
    Piece& piece = pieces_by_offset_[offset + at];
    std::ranges::copy(data.subspan(at, sizeof(Piece)), piece.begin());
  }
  end_of_writes_ = std::max(end_of_writes_, offset + data.size());
  return absl::OkStatus();
}

size_t OverlayDisk::CopyWritten(uint64_t offset, std::span<std::byte> buffer) {
  const MutexLock lock(mutex_);
  size_t at = 0;
  for (; at < buffer.size(); at += sizeof(Piece)) {
    const auto found = pieces_by_offset_.find(offset + at);
    if (found == pieces_by_offset_.end()) break;
    std::ranges::copy(found->second, buffer.subspan(at).begin());
  }
  return at;
}

size_t OverlayDisk::CountUnwritten(uint64_t offset, size_t size) {
  const MutexLock lock(mutex_);
  size_t at = 0;
  while (at < size && !pieces_by_offset_.contains(offset + at)) {
    at += sizeof(Piece);
  }
  return std::min(at, size);
}

}  // namespace bpool::internal
