// Opening a store. It passes through the header's states in order, and a crash
// at any point leaves one from which the next opening carries on.

#include <algorithm>
#include <random>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/engine/internal/log/log_reader.h"
#include "bpool/engine/internal/pager/pager.h"
#include "bpool/engine/internal/tree/free_list.h"

namespace bpool::internal {
namespace {

using State = StoreHeader::State;

constexpr uint64_t kMaxLogBytes = uint64_t{1} << 40;

absl::Status CheckOptions(const StoreOptions& options) {
  if (options.pool.page_size != kStorePageSize) {
    return absl::InvalidArgumentError(
        absl::StrCat("a store has pages of ", kStorePageSize, " bytes, not ",
                     options.pool.page_size));
  }
  if (options.pool.frames < kMinStoreFrames) {
    return absl::InvalidArgumentError(
        absl::StrCat("a store needs at least ", kMinStoreFrames,
                     " frames, not ", options.pool.frames));
  }
  if (options.log_bytes < kMinLogBytes || options.log_bytes > kMaxLogBytes) {
    return absl::InvalidArgumentError(
        absl::StrCat("log_bytes is ", options.log_bytes,
                     ", and must be from 64 KiB to 1 TiB"));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::unique_ptr<Pager>> Pager::Open(
    const StoreDisks& disks, const StoreOptions& options) {
  BPOOL_RETURN_IF_ERROR(CheckOptions(options));
  std::unique_ptr<Pager> pager(new Pager);
  BPOOL_RETURN_IF_ERROR(pager->Attach(disks, options));
  BPOOL_RETURN_IF_ERROR(pager->ReadOrCreateHeader(options.mode));
  const State state = pager->header_.state;
  if (pager->read_only_) {
    if (state == State::kClosed) return pager;
    return absl::FailedPreconditionError(absl::StrCat(
        pager->name_, " was not closed: open it for writing to recover it"));
  }
  if (state == State::kCreating) {
    BPOOL_RETURN_IF_ERROR(pager->CreateEmptyTree());
  } else if (state == State::kOpen) {
    BPOOL_RETURN_IF_ERROR(pager->Recover(disks));
  }
  BPOOL_RETURN_IF_ERROR(pager->BeginLog(disks, options.log_bytes));
  return pager;
}

absl::Status Pager::Attach(const StoreDisks& disks,
                           const StoreOptions& options) {
  BPOOL_ASSIGN_OR_RETURN(pool_, BufferPool::Create(options.pool));
  BPOOL_ASSIGN_OR_RETURN(const auto disk, disks.pages(options.mode));
  BPOOL_ASSIGN_OR_RETURN(auto pages,
                         PageFile::Open(disk, {.mode = options.mode}));
  name_ = pages->name();
  read_only_ = pages->read_only();
  const LogHook hook = [this](Lsn lsn) { return log_.Sync(lsn); };
  BPOOL_ASSIGN_OR_RETURN(file_, pool_->AttachFile(std::move(pages), hook));
  return absl::OkStatus();
}

absl::Status Pager::ReadOrCreateHeader(OpenMode mode) {
  BPOOL_ASSIGN_OR_RETURN(const PageNumber pages, pool_->PageCount(file_));
  PageBuffer page = {};
  if (pool_->IsAllocated(Id(kHeaderPage))) {
    BPOOL_RETURN_IF_ERROR(Copy(kHeaderPage, page));
  }
  const bool may_create =
      mode == OpenMode::kOpenOrCreate || mode == OpenMode::kCreateNew;
  if (may_create && pages <= 1 && IsAllZero(page)) {
    BPOOL_RETURN_IF_ERROR(LatchOrCreate(kHeaderPage).status());
    return WriteHeader(State::kCreating, header_.redo_from);
  }
  BPOOL_ASSIGN_OR_RETURN(header_, StoreHeader::Decode(page, name_));
  return absl::OkStatus();
}

absl::Status Pager::CreateEmptyTree() {
  {
    BPOOL_ASSIGN_OR_RETURN(const auto list, LatchOrCreate(kFreeListPage));
    BPOOL_ASSIGN_OR_RETURN(const auto root, LatchOrCreate(kRootPage));
    StoreAt(list.mutable_data(), 0, FreeList::State());
    Node::Format(root.mutable_data(), 0, {}, {});
  }
  BPOOL_RETURN_IF_ERROR(pool_->FlushFile(file_));
  return WriteHeader(State::kClosed, header_.redo_from);
}

absl::Status Pager::Recover(const StoreDisks& disks) {
  const auto log = disks.log(OpenMode::kOpenExisting);
  if (absl::IsNotFound(log.status())) {
    return absl::DataLossError(absl::StrCat(
        name_, " was not closed, and needs its log: ", log.status().message()));
  }
  BPOOL_RETURN_IF_ERROR(log.status());
  // A killed process leaves records that only the kernel's cache has.
  BPOOL_RETURN_IF_ERROR((*log)->Sync());
  Lsn newest_page = 0;
  const auto redo = [&](Lsn lsn, const Change& change) -> absl::Status {
    BPOOL_ASSIGN_OR_RETURN(const Lsn page_lsn, Redo(lsn, change));
    newest_page = std::max(newest_page, page_lsn);
    return absl::OkStatus();
  };
  BPOOL_ASSIGN_OR_RETURN(const Lsn end,
                         ReadLog(**log, header_.log, header_.redo_from, redo));
  // A page is written only after its record is durable, so no crash does this.
  if (newest_page > end) {
    return absl::DataLossError(absl::StrCat(
        (*log)->name(), " is damaged or cut short: it ends at LSN ", end,
        ", and a page of ", name_, " has a change from LSN ", newest_page));
  }
  BPOOL_RETURN_IF_ERROR(pool_->FlushFile(file_));
  // No LSN that the old log could have held is used again.
  return WriteHeader(State::kClosed, header_.redo_from + header_.log.capacity);
}

absl::StatusOr<Lsn> Pager::Redo(Lsn lsn, const Change& change) {
  BPOOL_ASSIGN_OR_RETURN(const ExclusiveGuard page, LatchOrCreate(change.page));
  if (page.lsn() >= lsn) return page.lsn();
  if (!ApplyChange(change, page.mutable_data())) {
    return Damaged(change.page, "a change in the log does not suit it");
  }
  page.SetLsn(lsn);
  return lsn;
}

absl::Status Pager::BeginLog(const StoreDisks& disks, uint64_t log_bytes) {
  std::random_device random;
  header_.log = {.salt = uint64_t{random()} << 32 | random(),
                 .origin = header_.redo_from,
                 .capacity = (log_bytes / kLogBlock - 1) * kLogBlock};
  BPOOL_ASSIGN_OR_RETURN(auto disk, disks.log(OpenMode::kOpenOrCreate));
  BPOOL_RETURN_IF_ERROR(log_.Start(std::move(disk), header_.log));
  return WriteHeader(State::kOpen, header_.redo_from);
}

}  // namespace bpool::internal
