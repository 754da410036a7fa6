#include "bpool/engine/internal/pager/pager.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"

namespace bpool::internal {

absl::StatusOr<PageView> Pager::Read(PageNumber page) {
  absl::StatusOr<SharedGuard> guard = pool_->FetchShared(Id(page), kWait);
  if (guard.ok()) return PageView(*std::move(guard));
  auto copy = std::make_unique<PageBuffer>();
  BPOOL_RETURN_IF_ERROR(pool_->CopyPage(Id(page), *copy));
  return PageView(std::move(copy));
}

absl::Status Pager::Copy(PageNumber page, PageBuffer& copy) {
  BPOOL_ASSIGN_OR_RETURN(const PageView view, Read(page));
  std::ranges::copy(view.data(), copy.begin());
  return absl::OkStatus();
}

absl::StatusOr<ExclusiveGuard> Pager::LatchOrCreate(PageNumber page,
                                                    BulkLoad* load) {
  // The store never deletes a page, so new ones come in order.
  while (!pool_->IsAllocated(Id(page))) {
    BPOOL_ASSIGN_OR_RETURN(ExclusiveGuard created,
                           load != nullptr ? load->NewPage(kWait.wait)
                                           : pool_->NewPage(file_, kWait));
    if (created.id() == Id(page)) return created;
    // One record takes at most two pages.
    if (created.id().number() + 1 != page) {
      return Damaged(page, "it is far past the end of the file");
    }
  }
  return Latch(page);
}

absl::Status Pager::Commit(const Edit& edit) {
  Bytes body = edit.body();
  BPOOL_ASSIGN_OR_RETURN(const Lsn lsn, log_.Append(body));
  for (const ExclusiveGuard* page : edit.pages()) {
    page->SetLsn(lsn);
    const std::optional<Change> change = DecodeChange(body);
    if (!change || !ApplyChange(*change, page->mutable_data())) {
      return Damaged(page->id().number(), "it is not a sound node");
    }
  }
  return absl::OkStatus();
}

absl::Status Pager::WithLogRoom(absl::FunctionRef<absl::Status()> step) {
  BPOOL_RETURN_IF_ERROR(log_.WriteIfLarge());
  // One thread does it, and the others use the rest of the log meanwhile.
  if (log_.wants_checkpoint() && checkpoint_mutex_.TryLock()) {
    const MutexLock lock(checkpoint_mutex_, std::adopt_lock);
    if (log_.wants_checkpoint()) {
      BPOOL_RETURN_IF_ERROR(CheckpointAs(StoreHeader::State::kOpen));
    }
  }
  while (true) {
    if (absl::Status status = step(); !Log::IsFull(status)) return status;
    BPOOL_ASSIGN_OR_RETURN(const bool grown, log_.TryGrow());
    if (grown) continue;
    const MutexLock lock(checkpoint_mutex_);
    // The checkpoint that this thread has waited for may have been enough.
    if (absl::Status status = step(); !Log::IsFull(status)) return status;
    BPOOL_RETURN_IF_ERROR(CheckpointAs(StoreHeader::State::kOpen));
  }
}

absl::Status Pager::Checkpoint() {
  const MutexLock lock(checkpoint_mutex_);
  return CheckpointAs(StoreHeader::State::kOpen);
}

absl::Status Pager::Close() {
  if (!read_only_) {
    const MutexLock lock(checkpoint_mutex_);
    BPOOL_RETURN_IF_ERROR(CheckpointAs(StoreHeader::State::kClosed));
    log_.Retire();
    files_.RemoveLog();
  }
  return pool_->Close();
}

absl::Status Pager::Damaged(PageNumber page, absl::string_view why) const {
  return absl::DataLossError(
      absl::StrCat(name_, ": page ", page, " is damaged: ", why));
}

absl::Status Pager::CheckpointAs(StoreHeader::State state) {
  // Asked before the sync, which then covers every record that there is.
  const bool restart = log_.must_restart();
  BPOOL_RETURN_IF_ERROR(log_.SyncAll());
  // A record is appended while its pages are latched, and the flush waits for
  // those latches. So it covers every record before this position.
  const Lsn covered = log_.durable();
  BPOOL_RETURN_IF_ERROR(pool_->FlushFile(file_));
  if (restart) header_.log.origin = covered;
  BPOOL_RETURN_IF_ERROR(WriteHeader(state, covered));
  restart ? log_.Restart(covered) : log_.Release(covered);
  return absl::OkStatus();
}

absl::Status Pager::WriteHeader(StoreHeader::State state, Lsn redo_from) {
  header_.state = state;
  header_.redo_from = redo_from;
  {
    BPOOL_ASSIGN_OR_RETURN(const ExclusiveGuard page, Latch(kHeaderPage));
    StoreAt(page.mutable_data(), 0, header_);
  }
  return pool_->FlushPage(Id(kHeaderPage));
}

}  // namespace bpool::internal
