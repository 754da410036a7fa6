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
// how many it dealt with. Requires a write permit.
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
    {
      BPOOL_ASSIGN_OR_RETURN(const auto permit, file.committer.BeginWrite());
      rest = rest.subspan(WriteWhileRoom(file, rest));
    }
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
  auto parts = std::make_unique<PageFileParts>(std::move(claim),
                                               std::move(metadata), options);
  BPOOL_RETURN_IF_ERROR(parts->journal.Recover(*parts->map));
  // Recovery is an ordinary commit. A reader just goes on using the slots.
  if (writable) BPOOL_RETURN_IF_ERROR(parts->committer.Commit());
  return std::unique_ptr<PageFile>(new PageFile(std::move(parts)));
}

PageFile::PageFile(std::unique_ptr<PageFileParts> parts)
    : parts_(std::move(parts)) {}

PageFile::~PageFile() { Sync().IgnoreError(); }

std::string PageFile::name() const { return parts_->disk.name(); }
size_t PageFile::page_size() const { return parts_->layout.page_size(); }
bool PageFile::read_only() const { return parts_->read_only; }

PageNumber PageFile::page_count() const {
  return static_cast<PageNumber>(parts_->map->page_count());
}

bool PageFile::IsAllocated(PageNumber page) const {
  return internal::IsAllocated(parts_->map->State(page));
}

absl::StatusOr<PageNumber> PageFile::Allocate() {
  BPOOL_RETURN_IF_ERROR(parts_->CheckWritable());
  if (const auto page = parts_->map->Allocate()) return *page;
  return absl::ResourceExhaustedError(absl::StrCat(
      name(), " is full: a file holds ", internal::kMaxPages, " pages"));
}

absl::Status PageFile::Free(PageNumber page) {
  BPOOL_RETURN_IF_ERROR(parts_->CheckWritable());
  while (!parts_->map->Free(page)) {
    BPOOL_RETURN_IF_ERROR(parts_->CheckAllocated(page));
  }
  return absl::OkStatus();
}

absl::Status PageFile::Read(PageNumber page, std::span<std::byte> image) {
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
  const absl::Status error = WriteAll(*parts_, untried);
  for (PageWrite& write : untried) write.status = error;
  for (const PageWrite& write : batch) BPOOL_RETURN_IF_ERROR(write.status);
  return absl::OkStatus();
}

absl::Status PageFile::Sync() {
  return read_only() ? absl::OkStatus() : parts_->committer.Commit();
}

}  // namespace bpool
