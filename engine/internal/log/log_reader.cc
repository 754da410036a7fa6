#include "bpool/engine/internal/log/log_reader.h"

#include <array>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"

namespace bpool::internal {
namespace {

constexpr size_t kMaxRecord = kRecordHeaderSize + kMaxRecordBody;
constexpr size_t kWindowSize = size_t{256} << 10;

// Bytes past the disk's end were never written, and read as zeros.
absl::Status ReadOrZeros(DiskManager& disk, uint64_t offset,
                         MutableBytes bytes) {
  BPOOL_ASSIGN_OR_RETURN(const uint64_t size, disk.Size());
  std::ranges::fill(bytes, std::byte{0});
  if (offset >= size) return absl::OkStatus();
  return disk.Read(
      offset, bytes.first(std::min<uint64_t>(bytes.size(), size - offset)));
}

absl::Status CheckLabel(DiskManager& disk, uint64_t salt) {
  std::array<std::byte, kLogMagic.size() + sizeof salt> label;
  BPOOL_RETURN_IF_ERROR(ReadOrZeros(disk, 0, label));
  if (AsText(label).starts_with(kLogMagic) &&
      AsText(label).ends_with(Encoded(salt))) {
    return absl::OkStatus();
  }
  return absl::DataLossError(
      absl::StrCat(disk.name(), " is not the log that the store was using"));
}

// The record at the front of `bytes`, or nothing if it is not whole.
Bytes WholeRecord(Bytes bytes, const LogGeneration& generation, Lsn start) {
  if (bytes.size() < kRecordHeaderSize) return {};
  const size_t size =
      kRecordHeaderSize + LoadAt<uint32_t>(bytes, kRecordSizeOffset);
  if (size > std::min(bytes.size(), kMaxRecord)) return {};
  const Bytes record = bytes.first(size);
  return LoadAt<uint64_t>(record, 0) == generation.Checksum(start, record)
             ? record
             : Bytes();
}

}  // namespace

absl::StatusOr<Lsn> ReadLog(DiskManager& disk, const LogGeneration& generation,
                            Lsn start, ChangeVisitor visitor) {
  BPOOL_RETURN_IF_ERROR(CheckLabel(disk, generation.salt));
  const Lsn limit = start + generation.capacity;
  std::vector<std::byte> window;
  Bytes unread;
  for (Lsn position = start;;) {
    if (unread.size() < std::min<uint64_t>(kMaxRecord, limit - position)) {
      window.resize(std::min<uint64_t>(kWindowSize, limit - position));
      BPOOL_RETURN_IF_ERROR(
          generation.ForEachPart(position, MutableBytes(window),
                                 [&](uint64_t offset, MutableBytes part) {
                                   return ReadOrZeros(disk, offset, part);
                                 }));
      unread = window;
    }
    const Bytes record = WholeRecord(unread, generation, position);
    if (record.empty()) return position;
    unread = unread.subspan(record.size());
    position += record.size();

    Bytes body = record.subspan(kRecordHeaderSize);
    if (body.empty() || IsAllZero(body)) continue;  // Padding.
    while (!body.empty()) {
      const std::optional<Change> change = DecodeChange(body);
      if (!change) {
        return absl::DataLossError(absl::StrCat(
            disk.name(), ": the record at LSN ", position, " is malformed"));
      }
      BPOOL_RETURN_IF_ERROR(visitor(position, *change));
    }
  }
}

}  // namespace bpool::internal
