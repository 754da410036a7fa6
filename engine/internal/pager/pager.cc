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
  constexpr size_t kMostBufferedBytes = size_t{256} << 10;
  BPOOL_RETURN_IF_ERROR(log_.WriteIfLongerThan(kMostBufferedBytes));
  if (log_.end() >= next_step_.load()) BPOOL_RETURN_IF_ERROR(KeepUpWithLog());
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

absl::Status Pager::Close(bool has_unfinished_batch) {
  if (!read_only_) {
    const MutexLock lock(checkpoint_mutex_);
    header_.may_have_batch = has_unfinished_batch ? 1 : 0;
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

}  // namespace bpool::internal
