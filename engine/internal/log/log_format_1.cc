#include "bpool/engine/internal/log/log_format_1.h"

#include <algorithm>
#include <optional>

namespace bpool::internal {
namespace {

// Format 1 wrote less than this at once only in order to sync it.
constexpr uint64_t kSmallestUnsyncedWrite = uint64_t{256} << 10;

// More than a store can have logged, and few enough bits that a record with
// another salt is not likely to fit a position below it.
constexpr Lsn kImplausiblePosition = Lsn{1} << 48;

}  // namespace

// Each write ends in padding, at the end of a block. So a record that follows a
// short write was written after that write's sync had returned.
Lsn FindProofOfSyncInFormat1(LogReader& log, const LogRing& ring, Lsn start) {
  Lsn proven = start;
  Lsn last_write_end = start;
  std::optional<Lsn> short_write_end;
  const auto visit = [&](Lsn lsn, Bytes body) {
    proven = short_write_end.value_or(proven);
    if (IsAllZero(body)) {
      if (lsn - last_write_end < kSmallestUnsyncedWrite) short_write_end = lsn;
      last_write_end = lsn;
    }
    return absl::OkStatus();
  };
  // After a bad record, look for the next write at the start of each block.
  const Lsn limit = start + std::min(ring.capacity, log.size());
  for (Lsn position = start; position < limit;) {
    position = log.WalkBodies(ring, position, visit)->position;
    position += kLogBlock - position % kLogBlock;
  }
  return proven;
}

bool HoldsRecordsOfFormat1(LogReader& log, uint64_t salt) {
  const LogRing ring = {{.salt = salt}, /*format=*/1};
  for (uint64_t offset = ring.first_offset(); offset < log.size();
       offset += kLogBlock) {
    const absl::StatusOr<Bytes> block = log.Block(offset);
    if (!block.ok()) continue;
    const size_t size =
        kRecordHeaderSize + LoadAt<uint32_t>(*block, kRecordSizeOffset);
    if (size > kLogBlock) continue;
    const Lsn position = ring.PositionThatFits(block->first(size));
    if (position % kLogBlock == 0 && position < kImplausiblePosition) {
      return true;
    }
  }
  return false;
}

}  // namespace bpool::internal
