// The log's disk is a label, then a ring of records. An LSN is a position in
// the endless stream that the ring holds a window of; a record's is its end.

#ifndef BPOOL_ENGINE_INTERNAL_FORMAT_LOG_FORMAT_H_
#define BPOOL_ENGINE_INTERNAL_FORMAT_LOG_FORMAT_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string_view>

#include "bpool/engine/internal/format/page.h"

namespace bpool::internal {

// The log is written in whole blocks, each once a lap. So a write that tears
// cannot harm a record that is already durable.
inline constexpr size_t kLogBlock = 4096;

// The label is this, then the salt.
inline constexpr std::string_view kLogMagic = "bpoolwal";

// A record is its checksum, its body's size and its body. Padding has a body of
// zeros.
inline constexpr size_t kRecordSizeOffset = 8;
inline constexpr size_t kRecordHeaderSize = 12;
inline constexpr size_t kMaxRecordBody = 4 * kStorePageSize;

// One use of the log, from an opening of the store to the next.
struct LogGeneration {
  // Calls `transfer(offset, part)` for the parts of `bytes`, which start at
  // `position`, before and after the ring's end.
  template <typename Span, typename Transfer>
  absl::Status ForEachPart(Lsn position, Span bytes, Transfer transfer) const {
    const uint64_t at = (position - origin) % capacity;
    const size_t size = std::min<uint64_t>(bytes.size(), capacity - at);
    absl::Status status = transfer(kLogBlock + at, bytes.first(size));
    if (!status.ok() || size == bytes.size()) return status;
    return transfer(kLogBlock, bytes.subspan(size));
  }

  // What an earlier lap or generation left at this place has another position
  // or salt, and so cannot pass for a record.
  uint64_t Checksum(Lsn start, Bytes record) const {
    return Hash(record.subspan(kRecordSizeOffset)) ^ salt ^
           (start * 0x9E37'79B9'7F4A'7C15);
  }

  uint64_t salt = 0;
  Lsn origin = 0;         // The position at the ring's first byte.
  uint64_t capacity = 0;  // Of the ring. Both are multiples of kLogBlock.
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_FORMAT_LOG_FORMAT_H_
