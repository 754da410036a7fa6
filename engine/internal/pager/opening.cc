// Opening a store. It first looks at both files and changes nothing. Then it
// passes through the header's states in order, and a crash at any point leaves
// one from which the next opening carries on. A read-only opening takes the
// same steps, with its changes in memory.

#include <random>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/exceptions.h"
#include "bpool/base/status_macros.h"
#include "bpool/engine/internal/pager/free_list.h"
#include "bpool/engine/internal/pager/pager.h"
#include "bpool/engine/internal/pager/store_disk.h"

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

bool MayCreate(OpenMode mode) {
  return mode == OpenMode::kOpenOrCreate || mode == OpenMode::kCreateNew;
}

// A log is created only once it is known to be needed.
OpenMode ModeOfLog(OpenMode mode) {
  return mode == OpenMode::kReadOnly ? mode : OpenMode::kOpenExisting;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Pager>> Pager::Open(
    StoreFiles files, const StoreOptions& options) {
  BPOOL_RETURN_IF_ERROR(CheckOptions(options));
  std::unique_ptr<Pager> pager(new Pager(std::move(files)));
  BPOOL_RETURN_IF_ERROR(pager->OpenAs(options));
  return pager;
}

absl::Status Pager::OpenAs(const StoreOptions& options) {
  const MutexLock lock(checkpoint_mutex_);
  read_only_ = options.mode == OpenMode::kReadOnly;
  const auto create_pool = [&] { return BufferPool::Create(options.pool); };
  BPOOL_ASSIGN_OR_RETURN(pool_, CatchExceptions("the replacer", create_pool));
  BPOOL_ASSIGN_OR_RETURN(const StoredState stored, Inspect(options.mode));
  header_ = stored.header.value_or(StoreHeader());
  may_have_batch_ = header_.may_have_batch != 0;

  Lsn log_end = 0;
  if (stored.needs_log()) {
    BPOOL_ASSIGN_OR_RETURN(
        log_end, CheckLogToRecover(files_, stored, ModeOfLog(options.mode)));
    // Format 1 does not say how new its pages are, so only redo finds a log
    // that is too short for them. Let that be a rehearsal.
    if (header_.format == 1 && !read_only_) {
      BPOOL_RETURN_IF_ERROR(
          Open(files_, {.mode = OpenMode::kReadOnly}).status());
    }
  }

  BPOOL_RETURN_IF_ERROR(
      Attach(options, read_only_ && header_.state != State::kClosed));
  if (!stored.header && !MayCreate(options.mode)) {
    return StoreHeader::Decode(PageBuffer{}, name_).status();  // No store.
  }
  if (header_.state == State::kCreating) {
    BPOOL_RETURN_IF_ERROR(CreateEmptyTree(stored.header.has_value()));
  } else if (header_.state == State::kOpen) {
    BPOOL_RETURN_IF_ERROR(Recover(ModeOfLog(options.mode), log_end));
  }
  return read_only_ ? absl::OkStatus() : BeginLog(options.log_bytes);
}

absl::StatusOr<StoredState> Pager::Inspect(OpenMode mode) {
  if (MayCreate(mode) && !files_.PagesExist()) {
    BPOOL_RETURN_IF_ERROR(CheckLogToOverwrite(files_, {}, ModeOfLog(mode)));
  }
  BPOOL_ASSIGN_OR_RETURN(const auto disk, files_.OpenPages(mode));
  BPOOL_ASSIGN_OR_RETURN(const StoredState stored, ReadStoredState(disk));
  if (mode == OpenMode::kCreateNew && stored.header) {
    return absl::AlreadyExistsError(
        absl::StrCat(StoreDisk(disk).name(), " is not empty"));
  }
  if (!stored.needs_log() && !read_only_) {
    BPOOL_RETURN_IF_ERROR(CheckLogToOverwrite(files_, stored, ModeOfLog(mode)));
  }
  return stored;
}

absl::Status Pager::Attach(const StoreOptions& options,
                           bool changes_in_memory) {
  BPOOL_ASSIGN_OR_RETURN(const auto disk, files_.OpenPages(options.mode));
  BPOOL_ASSIGN_OR_RETURN(
      auto pages,
      PageFile::Open(disk, {.mode = options.mode,
                            .reserve_space = true,
                            .changes_in_memory = changes_in_memory}));
  name_ = pages->name();
  pages_ = pages.get();
  const LogHook hook = [this](Lsn lsn) { return log_.Sync(lsn); };
  BPOOL_ASSIGN_OR_RETURN(file_, pool_->AttachFile(std::move(pages), hook));
  return absl::OkStatus();
}

absl::Status Pager::CreateEmptyTree(bool has_header) {
  if (!has_header) {
    BPOOL_RETURN_IF_ERROR(LatchOrCreate(kHeaderPage).status());
    BPOOL_RETURN_IF_ERROR(WriteHeader(State::kCreating, header_.redo_from));
  }
  {
    BPOOL_ASSIGN_OR_RETURN(const auto list, LatchOrCreate(kFreeListPage));
    BPOOL_ASSIGN_OR_RETURN(const auto root, LatchOrCreate(kRootPage));
    StoreAt(list.mutable_data(), 0, FreeList::State());
    Node::Format(root.mutable_data(), 0, {}, {});
  }
  BPOOL_RETURN_IF_ERROR(pool_->FlushFile(file_));
  return WriteHeader(State::kClosed, header_.redo_from);
}

absl::Status Pager::BeginLog(uint64_t log_bytes) {
  std::random_device random;
  header_.format = kStoreFormat;
  header_.may_have_batch = 1;
  header_.log = {
      .salt = uint64_t{random()} << 32 | random() | 1,  // Never 0.
      .origin = header_.redo_from,
      .capacity = (log_bytes / kLogBlock - LogLabel::kCopies) * kLogBlock};
  BPOOL_ASSIGN_OR_RETURN(auto disk, files_.OpenLogToWrite());
  BPOOL_RETURN_IF_ERROR(log_.Start(std::move(disk), header_.log));
  return WriteHeader(State::kOpen, header_.redo_from);
}

}  // namespace bpool::internal
