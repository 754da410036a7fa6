#include "bpool/engine/internal/log/log_reader.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"

namespace bpool::internal {
namespace {

constexpr size_t kWindowSize = size_t{256} << 10;

}  // namespace

absl::StatusOr<LogReader> LogReader::Open(DiskManager& disk) {
  BPOOL_ASSIGN_OR_RETURN(const uint64_t size, disk.Size());
  return LogReader(disk, size);
}

absl::StatusOr<std::optional<LogLabel>> LogReader::ReadLabel() {
  window_.clear();  // The caller may want to know whether the disk still works.
  absl::Status first_error;
  size_t errors = 0;
  for (size_t copy = 0; copy < LogLabel::kCopies; ++copy) {
    const absl::StatusOr<Bytes> block = Block(copy * kLogBlock);
    if (!block.ok()) {
      first_error.Update(block.status());
      ++errors;
    } else if (const std::optional<LogLabel> label = LogLabel::Decode(*block)) {
      return label;
    }
  }
  if (errors == LogLabel::kCopies) return first_error;
  return std::nullopt;
}

absl::StatusOr<Bytes> LogReader::Block(uint64_t offset) {
  if (offset < window_offset_ || offset >= window_offset_ + window_.size()) {
    const auto is_suspect = [&] {
      return suspect_begin_ <= offset && offset < suspect_end_;
    };
    if (!is_suspect() && !LoadWindow(offset, kWindowSize).ok()) {
      suspect_begin_ = offset;
      suspect_end_ = offset + kWindowSize;
    }
    if (is_suspect()) BPOOL_RETURN_IF_ERROR(LoadWindow(offset, kLogBlock));
  }
  return Bytes(window_).subspan(offset - window_offset_, kLogBlock);
}

absl::Status LogReader::LoadWindow(uint64_t offset, size_t size) {
  window_offset_ = offset;
  window_.assign(size, std::byte{0});
  if (offset >= size_) return absl::OkStatus();
  absl::Status status = disk_->Read(
      offset,
      std::span(window_).first(std::min<uint64_t>(size, size_ - offset)));
  if (!status.ok()) window_.clear();
  return status;
}

absl::Status LogReader::ReadRing(const LogRing& ring, Lsn position,
                                 MutableBytes bytes) {
  while (!bytes.empty()) {
    const size_t within = position % kLogBlock;
    const size_t size = std::min(bytes.size(), kLogBlock - within);
    BPOOL_ASSIGN_OR_RETURN(const Bytes block,
                           Block(ring.OffsetOf(position - within)));
    std::ranges::copy(block.subspan(within, size), bytes.begin());
    position += size;
    bytes = bytes.subspan(size);
  }
  return absl::OkStatus();
}

absl::StatusOr<Bytes> LogReader::RecordAt(const LogRing& ring, Lsn position) {
  record_.resize(kRecordHeaderSize);
  BPOOL_RETURN_IF_ERROR(ReadRing(ring, position, record_));
  const auto body_size = LoadAt<uint32_t>(record_, kRecordSizeOffset);
  if (body_size > kMaxRecordBody) return Bytes();
  record_.resize(kRecordHeaderSize + body_size);
  BPOOL_RETURN_IF_ERROR(ReadRing(ring, position + kRecordHeaderSize,
                                 std::span(record_).last(body_size)));
  return ring.IsWhole(position, record_) ? Bytes(record_) : Bytes();
}

absl::StatusOr<LogReader::Stop> LogReader::WalkBodies(const LogRing& ring,
                                                      Lsn start,
                                                      BodyVisitor visit) {
  Lsn position = start;
  while (position - start < ring.capacity) {
    const absl::StatusOr<Bytes> record = RecordAt(ring, position);
    if (!record.ok() || record->empty()) return Stop{position, record.status()};
    position += record->size();
    BPOOL_RETURN_IF_ERROR(visit(position, record->subspan(kRecordHeaderSize)));
  }
  return Stop{position};
}

absl::StatusOr<LogReader::Stop> LogReader::WalkChanges(const LogRing& ring,
                                                       Lsn start,
                                                       ChangeVisitor visit) {
  std::vector<Change> changes;
  return WalkBodies(ring, start, [&](Lsn lsn, Bytes body) {
    if (IsAllZero(body) || LogMark::Decode(body)) return absl::OkStatus();
    for (changes.clear(); !body.empty();) {
      const std::optional<Change> change = DecodeChange(body);
      if (!change) {
        return absl::DataLossError(
            absl::StrCat(name(), ": the record at LSN ", lsn, " is malformed"));
      }
      changes.push_back(*change);
    }
    return visit(lsn, changes);
  });
}

std::vector<LogReader::FoundMark> LogReader::FindMarks(uint64_t salt) {
  const LogRing ring = {{.salt = salt}};
  std::vector<FoundMark> marks;
  for (uint64_t offset = ring.first_offset(); offset < size_;
       offset += kLogBlock) {
    const absl::StatusOr<Bytes> block = Block(offset);
    if (!block.ok()) continue;
    const Bytes record = block->first(kMarkSize);
    const auto mark = LogMark::Decode(record.subspan(kRecordHeaderSize));
    if (mark && ring.IsWhole(mark->position, record)) {
      marks.push_back({mark->position, offset});
    }
  }
  std::ranges::sort(marks, {}, &FoundMark::position);
  return marks;
}

}  // namespace bpool::internal
