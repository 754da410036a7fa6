#include "bpool/engine/internal/log/log_check.h"

#include <algorithm>
#include <optional>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/engine/internal/log/log_format_1.h"

namespace bpool::internal {
namespace {

absl::Status CheckLabel(LogReader& log, uint64_t salt) {
  BPOOL_ASSIGN_OR_RETURN(const std::optional<LogLabel> label, log.ReadLabel());
  if (label && label->salt == salt) return absl::OkStatus();
  return absl::DataLossError(
      absl::StrCat(log.name(), " is not the log that the store was using",
                   label ? "" : ", or its label at byte 0 is damaged"));
}

absl::StatusOr<bool> IsBlank(LogReader& log) {
  for (uint64_t offset = 0; offset < log.size(); offset += kLogBlock) {
    BPOOL_ASSIGN_OR_RETURN(const Bytes block, log.Block(offset));
    if (!IsAllZero(block)) return false;
  }
  return true;
}

}  // namespace

absl::StatusOr<Lsn> FindEndOfLog(LogReader& log, const LogRing& ring, Lsn start,
                                 Lsn newest_page) {
  BPOOL_RETURN_IF_ERROR(CheckLabel(log, ring.salt));
  BPOOL_ASSIGN_OR_RETURN(
      const LogReader::Stop stop,
      log.WalkChanges(ring, start, [](Lsn, std::span<const Change>) {
        return absl::OkStatus();
      }));
  const Lsn end = stop.position;
  const auto damaged = [&](const std::string& why) {
    return absl::DataLossError(
        absl::StrCat(log.name(), " is damaged or cut short at byte ",
                     ring.OffsetOf(end), " (LSN ", end, "): ", why));
  };

  // No crash makes a sector unreadable, and this one may hold synced records.
  if (!stop.read_error.ok()) {
    // If the whole disk has gone, that says nothing about the log.
    BPOOL_RETURN_IF_ERROR(log.ReadLabel().status());
    return damaged(std::string(stop.read_error.message()));
  }
  if (const Lsn synced = FindProofOfSync(log, ring, start); synced > end) {
    return damaged(absl::StrCat("it had been synced up to LSN ", synced));
  }
  // A page is written only after its record is durable.
  if (newest_page > end) {
    return damaged(absl::StrCat("a page has a change from LSN ", newest_page));
  }
  // See Log::HasRoomFor. Format 1 kept no such room.
  const uint64_t needed =
      std::min(ring.capacity, end - ring.origin + kMaxRecord);
  if (ring.format > 1 && log.size() < ring.first_offset() + needed) {
    return damaged(absl::StrCat("it has only ", log.size(), " bytes"));
  }
  return end;
}

Lsn FindProofOfSync(LogReader& log, const LogRing& ring, Lsn start) {
  if (ring.format == 1) return FindProofOfSyncInFormat1(log, ring, start);
  const std::vector<LogReader::FoundMark> marks = log.FindMarks(ring.salt);
  return marks.empty() ? start : std::max(start, marks.back().position);
}

absl::Status CheckLogIsSpent(LogReader& log, uint64_t salt) {
  BPOOL_ASSIGN_OR_RETURN(const std::optional<LogLabel> label, log.ReadLabel());
  if (!label) {
    BPOOL_ASSIGN_OR_RETURN(const bool blank, IsBlank(log));
    if (blank) return absl::OkStatus();
    return absl::FailedPreconditionError(absl::StrCat(
        log.name(), " is not a store's log, and is in the way of one"));
  }
  if (label->salt == salt || label->salt == 0) return absl::OkStatus();
  // A crash during an opening leaves a new label, and no records. A
  // generation's first record is a mark.
  const bool holds_records =
      label->format == 1
          ? HoldsRecordsOfFormat1(log, label->salt)
          : label->format > kStoreFormat || !log.FindMarks(label->salt).empty();
  if (!holds_records) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat(
      log.name(),
      " holds records of another store, or of another copy of this one; put it "
      "back beside that store, or delete it if they are not needed"));
}

}  // namespace bpool::internal
