// Redo: brings the pages up to the end of a log that has been found sound.

#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/engine/internal/log/log_reader.h"
#include "bpool/engine/internal/pager/pager.h"

namespace bpool::internal {

absl::Status Pager::Recover(OpenMode mode, Lsn end) {
  BPOOL_ASSIGN_OR_RETURN(const auto disk,
                         files_.OpenLogToRecover(header_, mode));
  // A killed process leaves records that only the kernel's cache has.
  if (!read_only_) BPOOL_RETURN_IF_ERROR(disk->Sync());
  BPOOL_ASSIGN_OR_RETURN(LogReader log, LogReader::Open(*disk));
  const auto redo = [&](Lsn lsn,
                        std::span<const Change> changes) -> absl::Status {
    for (const Change& change : changes) {
      BPOOL_ASSIGN_OR_RETURN(const Lsn page_lsn, Redo(lsn, change));
      if (page_lsn <= end) continue;
      return absl::DataLossError(absl::StrCat(
          log.name(), " is damaged or cut short at LSN ", end, ": page ",
          change.page, " has a change from LSN ", page_lsn));
    }
    return absl::OkStatus();
  };
  BPOOL_ASSIGN_OR_RETURN(
      const LogReader::Stop stop,
      log.WalkChanges(header_.ring(), header_.redo_from, redo));
  if (stop.position != end) {
    BPOOL_RETURN_IF_ERROR(stop.read_error);
    return absl::DataLossError(log.name() + " has changed while it was read");
  }
  if (read_only_) return absl::OkStatus();

  BPOOL_RETURN_IF_ERROR(pool_->FlushFile(file_));
  // No LSN that the old log could have held is used again.
  BPOOL_RETURN_IF_ERROR(WriteHeader(StoreHeader::State::kClosed,
                                    header_.redo_from + header_.log.capacity));
  files_.RemoveLogBesideLink();
  return absl::OkStatus();
}

absl::StatusOr<Lsn> Pager::Redo(Lsn lsn, const Change& change) {
  if (pool_->IsAllocated(Id(change.page))) {
    // A shared look, so that a page which has the change is not written again.
    const auto seen = pool_->FetchShared(Id(change.page), kWait);
    if (seen.ok() && seen->lsn() >= lsn) return seen->lsn();
    // An image needs nothing of the old page, so damage there does not matter.
    if (!seen.ok() && change.type == Change::Type::kImage) {
      const absl::Status read = Read(change.page).status();
      if (absl::IsResourceExhausted(read)) return read;  // That is no damage.
      if (!read.ok()) {
        std::vector<std::byte> zeros(kStorePageSize);
        BPOOL_RETURN_IF_ERROR(pages_->Write(change.page, zeros));
      }
    }
  }
  BPOOL_ASSIGN_OR_RETURN(const ExclusiveGuard page, LatchOrCreate(change.page));
  if (page.lsn() >= lsn) return page.lsn();
  if (!ApplyChange(change, page.mutable_data())) {
    return Damaged(change.page, "a change in the log does not suit it");
  }
  page.SetLsn(lsn);
  return lsn;
}

}  // namespace bpool::internal
