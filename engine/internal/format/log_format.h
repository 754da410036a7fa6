// The log's disk holds two copies of a label, and then a ring of records. An
// LSN is a position in the endless stream that the ring holds a window of. A
// record's LSN is that of its end.
//
// After a power cut, the log's last writes may be there in any pattern, so a
// record that is not whole is normally just the end. To tell that from damage,
// each sync is followed by a mark: a record which says that all before it is
// durable. A bad record with a mark after it was synced, and is damaged.

#ifndef BPOOL_ENGINE_INTERNAL_FORMAT_LOG_FORMAT_H_
#define BPOOL_ENGINE_INTERNAL_FORMAT_LOG_FORMAT_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "bpool/engine/internal/format/page.h"

namespace bpool::internal {

// Of the store's header and its log together.
inline constexpr uint32_t kStoreFormat = 2;

// The log is written in whole blocks, and no write covers a block that holds a
// durable record which is still needed. So a write that tears cannot harm one.
inline constexpr size_t kLogBlock = 4096;

// A record is its checksum, its body's size and its body. The body is a list of
// changes, a mark, or zeros that fill up a block.
inline constexpr size_t kRecordSizeOffset = 8;
inline constexpr size_t kRecordHeaderSize = 12;
inline constexpr size_t kMaxRecordBody = 4 * kStorePageSize;
inline constexpr size_t kMaxRecord = kRecordHeaderSize + kMaxRecordBody;

// The body of a mark, which always starts a block.
struct LogMark {
  // Empty if `body` is something else.
  static std::optional<LogMark> Decode(Bytes body);

  // No change is to page 0, so a body that starts like one is the log's own.
  PageNumber no_page = kHeaderPage;
  uint32_t kind = 1;
  // Of the mark's start. So it can be checked wherever it is found.
  Lsn position = 0;
};
inline constexpr size_t kMarkSize = kRecordHeaderSize + sizeof(LogMark);

// Says whose log a disk is.
struct LogLabel {
  static constexpr size_t kCopies = 2;

  // Empty if `block` holds no whole label.
  static std::optional<LogLabel> Decode(Bytes block);
  std::array<std::byte, kCopies * kLogBlock> EncodeCopies() const;

  uint32_t format = kStoreFormat;
  uint64_t salt = 0;      // 0 once the store is closed.
  uint64_t capacity = 0;  // Of the ring. 0 in format 1.
};

// One use of the log, from an opening of the store to its closing or recovery.
struct LogGeneration {
  uint64_t salt = 0;
  Lsn origin = 0;         // The position at the ring's first byte.
  uint64_t capacity = 0;  // Of the ring. Both are multiples of kLogBlock.
};

// Where a generation's records lie, and how they are checked.
struct LogRing : LogGeneration {
  // Format 1 has only one copy of the label.
  uint64_t first_offset() const {
    return (format == 1 ? 1 : LogLabel::kCopies) * kLogBlock;
  }
  uint64_t OffsetOf(Lsn position) const {
    return first_offset() + (position - origin) % capacity;
  }
  // How many bytes from `position` on lie before the ring's end.
  uint64_t BytesBeforeWrap(Lsn position) const {
    return capacity - (position - origin) % capacity;
  }

  // What an earlier lap or generation left at this place has another position
  // or salt, and so cannot pass for a record.
  uint64_t Checksum(Lsn start, Bytes record) const;
  bool IsWhole(Lsn start, Bytes record) const {
    return LoadAt<uint64_t>(record, 0) == Checksum(start, record);
  }

  // The one position at which `record` would be whole.
  Lsn PositionThatFits(Bytes record) const;

  uint32_t format = kStoreFormat;
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_FORMAT_LOG_FORMAT_H_
