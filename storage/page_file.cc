#include "bpool/storage/page_file.h"

#include <algorithm>
#include <optional>
#include <random>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/storage/internal/file/page_file_parts.h"

namespace bpool {
namespace {

using internal::PageFileParts;
using internal::PageState;

absl::Status CheckOptions(const PageFileOptions& options) {
  BPOOL_RETURN_IF_ERROR(internal::CheckPageSize(options.page_size));
  if (options.journal_bytes < options.page_size ||
      options.journal_bytes > internal::kMaxJournalBytes) {
    return absl::InvalidArgumentError(
        absl::StrCat("journal_bytes is ", options.journal_bytes,
                     ", and must be from one page to 64 MiB"));
  }
  if (options.changes_in_memory && options.mode != OpenMode::kReadOnly) {
    return absl::InvalidArgumentError(
        "changes_in_memory needs the mode kReadOnly");
  }
  return absl::OkStatus();
}

absl::Status FormatIfNew(DiskManager& disk, const PageFileOptions& options) {
  if (options.mode == OpenMode::kOpenExisting ||
      options.mode == OpenMode::kReadOnly) {
    return absl::OkStatus();
  }
  BPOOL_ASSIGN_OR_RETURN(const bool is_new, internal::IsUnformatted(disk));
  if (is_new) {
    const size_t slots = options.journal_bytes / options.page_size;
    return internal::Format(
        disk, {.page_size = static_cast<uint32_t>(options.page_size),
               .journal_slots = static_cast<uint32_t>(slots),
               .first_extent_slots = internal::kFirstExtentSlots,
               .salt = std::random_device()()});
  }
  if (options.mode != OpenMode::kCreateNew) return absl::OkStatus();
  return absl::AlreadyExistsError(absl::StrCat(disk.name(), " is not empty"));
}

absl::Status CheckTransfer(const PageFileParts& file, PageNumber page,
                           std::span<const std::byte> image) {
  if (image.size() == file.layout.page_size()) return file.CheckAllocated(page);
  return absl::InvalidArgumentError(
      absl::StrCat(file.disk.name(), " has pages of ", file.layout.page_size(),
                   " bytes, not ", image.size()));
}

// Makes sure that an error from the disk names the file and the page.
absl::Status AboutPage(const PageFileParts& file, PageNumber page,
                       const absl::Status& error) {
  if (error.ok() || absl::IsDataLoss(error)) return error;
  const std::string where = absl::StrCat(file.disk.name(), ": page ", page);
  if (absl::IsOutOfRange(error)) {
    return absl::DataLossError(where + " is missing: the file is truncated");
  }
  return {error.code(), absl::StrCat(where, ": ", error.message())};
}

// Writes pages from the front of `batch` until the journal is full, and returns
// how many it dealt with. No commit may be under way.
size_t WriteWhileRoom(PageFileParts& file, std::span<PageWrite> batch) {
  struct Destination {
    PageWrite* write;
    std::optional<uint32_t> slot;  // Empty: the page's home.
  };
  std::vector<Destination> destinations;
  std::vector<internal::Transfer> transfers;
  size_t taken = 0;
  for (; taken < batch.size(); ++taken) {
    PageWrite& write = batch[taken];
    write.status = CheckTransfer(file, write.page, write.image);
    if (!write.status.ok()) continue;
    file.committer.NoteLsn(GetPageLsn(write.image));
    std::optional<uint32_t> slot;
    if (file.torn_write_protection &&
        !file.map->IsUnwrittenOnDisk(write.page)) {
      slot = file.journal.Prepare(write.page, write.image);
      if (!slot) break;
    } else {
      file.seal.Stamp(write.image, write.page);
    }
    destinations.push_back({&write, slot});
    transfers.push_back({slot ? file.layout.SlotOffset(*slot)
                              : file.layout.HomeOffset(write.page),
                         write.image});
  }

  RunTransfers(file.disk, IoRequest::Kind::kWrite, transfers).IgnoreError();
  for (size_t i = 0; i < transfers.size(); ++i) {
    const auto& [write, slot] = destinations[i];
    write->status = AboutPage(file, write->page, transfers[i].status);
    if (!write->status.ok()) continue;
    if (slot) file.journal.Record(write->page, *slot);
    file.map->MarkWritten(write->page);
  }
  return taken;
}

// Writes all of `rest`. On an error, that is left with the pages not yet tried.
absl::Status WriteAll(PageFileParts& file, std::span<PageWrite>& rest) {
  BPOOL_RETURN_IF_ERROR(file.CheckWritable());
  while (true) {
    BPOOL_RETURN_IF_ERROR(file.committer.BetweenCommits(
        [&] { rest = rest.subspan(WriteWhileRoom(file, rest)); }));
    if (rest.empty()) return absl::OkStatus();
    BPOOL_RETURN_IF_ERROR(file.committer.MakeRoomInJournal());
  }
}

}  // namespace

absl::StatusOr<std::unique_ptr<PageFile>> PageFile::Open(
    const std::string& path, const PageFileOptions& options) {
  BPOOL_RETURN_IF_ERROR(CheckOptions(options));
  BPOOL_ASSIGN_OR_RETURN(std::shared_ptr<DiskManager> disk,
                         FileDiskManager::Open(path, options.mode, options.io));
  return Open(disk, options);
}

absl::StatusOr<std::unique_ptr<PageFile>> PageFile::Open(
    const std::shared_ptr<DiskManager>& disk, const PageFileOptions& options) {
  if (disk == nullptr) return absl::InvalidArgumentError("the disk is null");
  BPOOL_RETURN_IF_ERROR(CheckOptions(options));
  internal::DiskClaim claim(disk);
  if (!claim.held()) {
    return absl::FailedPreconditionError(
        absl::StrCat(disk->name(), " is already open"));
  }
  BPOOL_RETURN_IF_ERROR(FormatIfNew(*disk, options));

  const bool writable = options.mode != OpenMode::kReadOnly;
  BPOOL_ASSIGN_OR_RETURN(internal::Metadata metadata,
                         internal::LoadMetadata(*disk, writable));
  const internal::FileHeader header = metadata.header;
  internal::Owned<PageFileParts> parts(
      new PageFileParts(std::move(claim), std::move(metadata), options));
  BPOOL_ASSIGN_OR_RETURN(const Lsn newest, parts->journal.Recover(header));
  parts->committer.NoteLsn(newest);
  // Recovery is an ordinary commit. A reader just goes on using the slots, and
  // so does a writer whose disk is full or failing, until its first write.
  if (writable) {
    absl::Status recovered = parts->committer.CommitAndLeaveJournal();
    if (!parts->committer.refusal().ok()) return recovered;
  }
  if (parts->reserver != nullptr)
    parts->reserver->ReserveJournal().IgnoreError();
  return std::unique_ptr<PageFile>(new PageFile(std::move(parts)));
}

PageFile::PageFile(internal::Owned<PageFileParts> parts)
    : parts_(std::move(parts)) {}

PageFile::~PageFile() {
  if (CheckNotInherited(parts_).ok() && !read_only()) {
    parts_->committer.CommitAndLeaveJournal().IgnoreError();
  }
}

std::string PageFile::name() const { return parts_->disk.name(); }
size_t PageFile::page_size() const { return parts_->layout.page_size(); }
bool PageFile::read_only() const { return parts_->read_only; }

absl::Status PageFile::CheckCrashSafety() const {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited(parts_));
  const size_t sector = parts_->disk.PhysicalSectorSize();
  if (sector > std::min(page_size(), internal::kHeaderSize)) {
    return absl::FailedPreconditionError(absl::StrCat(
        name(), " is not safe from power cuts: its device has sectors of ",
        sector, " bytes, so a torn write can harm several of its ",
        sector > page_size()
            ? absl::StrCat("pages of ", page_size())
            : absl::StrCat("headers of ", internal::kHeaderSize),
        " bytes"));
  }
  if (parts_->torn_write_protection) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat(name(), " is open without torn-write protection"));
}

Lsn PageFile::newest_lsn() const { return parts_->committer.newest_lsn(); }

PageNumber PageFile::page_count() const {
  return static_cast<PageNumber>(parts_->map->page_count());
}

bool PageFile::IsAllocated(PageNumber page) const {
  return CheckNotInherited(parts_).ok() &&
         internal::IsAllocated(parts_->map->State(page));
}

absl::StatusOr<PageNumber> PageFile::Allocate() {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited(parts_));
  BPOOL_RETURN_IF_ERROR(parts_->CheckWritable());
  internal::SpaceReserver* const reserver = parts_->reserver.get();
  while (true) {
    const uint64_t limit =
        reserver != nullptr ? reserver->pages() : internal::kMaxPages;
    if (const auto page = parts_->map->Allocate(limit)) return *page;
    if (limit == internal::kMaxPages) break;
    BPOOL_RETURN_IF_ERROR(reserver->GrowPast(limit));
  }
  return absl::ResourceExhaustedError(absl::StrCat(
      name(), " is full: a file holds ", internal::kMaxPages, " pages"));
}

absl::Status PageFile::Free(PageNumber page) {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited(parts_));
  BPOOL_RETURN_IF_ERROR(parts_->CheckWritable());
  while (!parts_->map->Free(page)) {
    BPOOL_RETURN_IF_ERROR(parts_->CheckAllocated(page));
  }
  return absl::OkStatus();
}

absl::Status PageFile::Read(PageNumber page, std::span<std::byte> image) {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited(parts_));
  PageFileParts& file = *parts_;
  BPOOL_RETURN_IF_ERROR(CheckTransfer(file, page, image));
  if (file.map->State(page) == PageState::kBlank) {
    std::ranges::fill(image, std::byte{0});
    return absl::OkStatus();
  }
  if (const auto status = file.journal.Read(page, image)) {
    return AboutPage(file, page, *status);
  }
  BPOOL_RETURN_IF_ERROR(AboutPage(
      file, page, file.disk.Read(file.layout.HomeOffset(page), image)));
  if (file.seal.Check(image) == page) return absl::OkStatus();
  return absl::DataLossError(absl::StrCat(
      name(), ": page ", page, " is damaged: ", file.seal.Diagnose(image)));
}

absl::Status PageFile::Write(PageNumber page, std::span<std::byte> image) {
  PageWrite write = {page, image};
  return Write({&write, 1});
}

absl::Status PageFile::Write(std::span<PageWrite> batch) {
  std::span<PageWrite> untried = batch;
  absl::Status error = CheckNotInherited(parts_);
  if (error.ok()) error = WriteAll(*parts_, untried);
  for (PageWrite& write : untried) write.status = error;
  for (const PageWrite& write : batch) BPOOL_RETURN_IF_ERROR(write.status);
  return absl::OkStatus();
}

absl::Status PageFile::Sync() {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited(parts_));
  return read_only() ? absl::OkStatus() : parts_->committer.Commit();
}

}  // namespace bpool
