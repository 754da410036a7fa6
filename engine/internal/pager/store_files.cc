#include "bpool/engine/internal/pager/store_files.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/exceptions.h"
#include "bpool/base/status_macros.h"
#include "bpool/engine/internal/log/log_reader.h"
#include "bpool/engine/internal/pager/store_disk.h"
#include "bpool/storage/internal/io/file_disk_access.h"

namespace bpool::internal {
namespace {

FilePlace LogBeside(const FilePlace& pages) { return pages.WithSuffix("-wal"); }

// The kernel's cache takes the log's unsynced writes without a wait.
absl::StatusOr<std::shared_ptr<FileDiskManager>> OpenLogAt(
    const FilePlace& place, OpenMode mode) {
  return FileDiskAccess::OpenAt(place, mode, {.direct = false},
                                /*owner_only=*/true);
}

bool HasSalt(std::shared_ptr<DiskManager> file, uint64_t salt) {
  StoreDisk disk(std::move(file));
  absl::StatusOr<LogReader> log = LogReader::Open(disk);
  if (!log.ok()) return false;
  const auto label = log->ReadLabel().value_or(std::nullopt);
  return label && label->salt == salt;
}

// An empty, private file. It is removed again, unless it has been renamed or
// replaced by then.
class NewFile {
 public:
  static absl::StatusOr<NewFile> Create(FilePlace place) {
    BPOOL_ASSIGN_OR_RETURN(File file, place.Open({.write = true,
                                                  .create = true,
                                                  .must_be_new = true,
                                                  .owner_only = true}));
    return NewFile(std::move(place), std::move(file));
  }
  NewFile(NewFile&&) = default;
  ~NewFile() {
    if (file_.descriptor().valid()) place_.RemoveIfItNames(file_);
  }

  const File& file() const { return file_; }

 private:
  NewFile(FilePlace place, File file)
      : place_(std::move(place)), file_(std::move(file)) {}

  FilePlace place_;
  File file_;
};

}  // namespace

absl::StatusOr<StoreFiles> StoreFiles::At(const std::string& path) {
  BPOOL_ASSIGN_OR_RETURN(FilePlace named, FilePlace(path).Hold());
  BPOOL_ASSIGN_OR_RETURN(FilePlace place, named.HoldTarget());
  return StoreFiles(std::move(place), std::move(named));
}

StoreFiles::StoreFiles(std::shared_ptr<DiskManager> pages,
                       std::shared_ptr<DiskManager> log)
    : pages_(std::move(pages)) {
  if (log != nullptr) log_ = std::make_shared<StoreDisk>(std::move(log));
}

StoreFiles::StoreFiles(FilePlace place, FilePlace named_place)
    : place_(std::move(place)),
      named_place_(std::move(named_place)),
      log_place_(LogBeside(*place_)) {}

absl::StatusOr<std::shared_ptr<DiskManager>> StoreFiles::OpenPages(
    OpenMode mode) {
  if (pages_ != nullptr) return pages_;
  // To kCreateNew, a link is something that exists, even if it leads nowhere.
  const FilePlace& place =
      mode == OpenMode::kCreateNew ? *named_place_ : *place_;
  BPOOL_ASSIGN_OR_RETURN(
      auto disk, FileDiskAccess::OpenAt(place, mode, {}, /*owner_only=*/false));
  pages_file_ = &FileDiskAccess::FileOf(*disk);
  return pages_ = std::move(disk);
}

absl::StatusOr<std::shared_ptr<DiskManager>> StoreFiles::OpenLog(
    OpenMode mode) {
  if (log_ != nullptr) return log_;
  if (!place_) return absl::NotFoundError("no log was given");
  BPOOL_ASSIGN_OR_RETURN(auto disk, OpenLogAt(*log_place_, mode));
  log_ = std::make_shared<StoreDisk>(disk);
  log_file_ = &FileDiskAccess::FileOf(*disk);
  return log_;
}

absl::StatusOr<std::shared_ptr<DiskManager>> StoreFiles::OpenLogToRecover(
    const StoreHeader& header, OpenMode mode) {
  // Format 1 kept the log beside whichever name the store was opened by.
  if (header.format == 1 && log_beside_link_ == nullptr && place_ &&
      !place_->IsSameAs(*named_place_)) {
    auto disk = OpenLogAt(LogBeside(*named_place_), mode);
    if (absl::IsResourceExhausted(disk.status())) return disk.status();
    if (disk.ok() && HasSalt(*disk, header.log.salt)) {
      log_beside_link_ = *std::move(disk);
    }
  }
  if (log_beside_link_ != nullptr) {
    return std::make_shared<StoreDisk>(log_beside_link_);
  }
  absl::StatusOr<std::shared_ptr<DiskManager>> log = OpenLog(mode);
  if (!absl::IsNotFound(log.status())) return log;
  return absl::DataLossError(absl::StrCat(
      StoreDisk(pages_).name(),
      " was not closed, and needs its log: ", log.status().message()));
}

absl::StatusOr<std::shared_ptr<DiskManager>> StoreFiles::OpenLogToWrite() {
  BPOOL_RETURN_IF_ERROR(OpenLog(OpenMode::kOpenOrCreate).status());
  if (place_) BPOOL_RETURN_IF_ERROR(log_file_->CopyAccessFrom(*pages_file_));
  return log_;
}

absl::Status StoreFiles::MakeCopy(
    const std::string& path,
    absl::FunctionRef<absl::Status(StoreFiles)> fill) const {
  BPOOL_ASSIGN_OR_RETURN(const FilePlace place, FilePlace(path).Hold());
  if (place_ && log_place_ && place.IsSameAs(*log_place_)) {
    return absl::AlreadyExistsError(
        absl::StrCat(path, " is the place of the log of ", place_->path()));
  }
  // Empty files claim both names, and keep the copy private while it is made.
  const FilePlace draft = place.WithSuffix("-partial");
  BPOOL_ASSIGN_OR_RETURN(const NewFile name, NewFile::Create(place));
  if (const FilePlace log = LogBeside(place); log.Exists()) {
    return absl::AlreadyExistsError(absl::StrCat(
        log.path(), " exists, and would be taken for the copy's log"));
  }
  BPOOL_ASSIGN_OR_RETURN(const NewFile copy, NewFile::Create(draft));
  BPOOL_ASSIGN_OR_RETURN(const NewFile log, NewFile::Create(LogBeside(draft)));
  BPOOL_RETURN_IF_ERROR(fill(StoreFiles(draft, draft)));
  // If this fails, the copy stays private, which is the safe side.
  if (pages_file_ != nullptr) {
    CatchOutOfMemory([&] {
      return copy.file().CopyAccessFrom(*pages_file_);
    }).IgnoreError();
  }
  absl::Status status = CatchOutOfMemory([&] { return draft.RenameTo(place); });
  if (!status.ok()) place.RemoveIfItNames(copy.file());
  return status;
}

void StoreFiles::RemoveLog() {
  if (log_file_ != nullptr) log_place_->RemoveIfItNames(*log_file_);
}

void StoreFiles::RemoveLogBesideLink() {
  if (log_beside_link_ == nullptr) return;
  LogBeside(*named_place_)
      .RemoveIfItNames(FileDiskAccess::FileOf(*log_beside_link_));
  log_beside_link_ = nullptr;
}

}  // namespace bpool::internal
