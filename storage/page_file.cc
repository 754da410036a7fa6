#include "bpool/storage/page_file.h"

#include <algorithm>
#include <random>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/exceptions.h"
#include "bpool/base/status_macros.h"
#include "bpool/storage/internal/file/page_file_parts.h"
#include "bpool/storage/internal/file/page_writer.h"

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
  if (options.kind != FileKind::kRaw && options.hooks != nullptr) {
    return absl::InvalidArgumentError("hooks are only for a raw file");
  }
  if (options.kind == FileKind::kRaw && options.reserve_space) {
    return absl::InvalidArgumentError(
        "reserve_space would add pages to a raw file");
  }
  if (options.kind == FileKind::kTemporary &&
      options.mode == OpenMode::kReadOnly) {
    return absl::InvalidArgumentError("a temporary file cannot be read-only");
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

absl::StatusOr<internal::Owned<PageFileParts>> OpenBareParts(
    internal::DiskClaim claim, const PageFileOptions& options) {
  DiskManager& disk = claim.disk();
  BPOOL_ASSIGN_OR_RETURN(const uint64_t size, disk.Size());
  if (size > 0 && (options.kind == FileKind::kTemporary ||
                   options.mode == OpenMode::kCreateNew)) {
    return absl::AlreadyExistsError(absl::StrCat(disk.name(), " is not empty"));
  }
  const uint64_t pages = (size + options.page_size - 1) / options.page_size;
  if (pages > internal::kMaxPages) {
    return absl::OutOfRangeError(absl::StrCat(
        disk.name(), " has ", pages, " pages of ", options.page_size,
        " bytes, and the limit is ", internal::kMaxPages));
  }
  BPOOL_ASSIGN_OR_RETURN(internal::Metadata metadata,
                         internal::BareMetadata(options.page_size, pages));
  internal::Owned<PageFileParts> parts(
      new PageFileParts(std::move(claim), std::move(metadata), options));
  if (size % options.page_size != 0) parts->end_of_short_page = size;
  return parts;
}

absl::StatusOr<internal::Owned<PageFileParts>> OpenParts(
    const std::shared_ptr<DiskManager>& unclaimed,
    const PageFileOptions& options) {
  if (unclaimed == nullptr)
    return absl::InvalidArgumentError("the disk is null");
  BPOOL_RETURN_IF_ERROR(CheckOptions(options));
  internal::DiskClaim claim(unclaimed);
  DiskManager& disk = claim.disk();
  if (!claim.held()) {
    return absl::FailedPreconditionError(
        absl::StrCat(disk.name(), " is already open"));
  }
  if (options.kind != FileKind::kDurable) {
    return OpenBareParts(std::move(claim), options);
  }
  BPOOL_RETURN_IF_ERROR(FormatIfNew(disk, options));

  const bool writable = options.mode != OpenMode::kReadOnly;
  BPOOL_ASSIGN_OR_RETURN(internal::Metadata metadata,
                         internal::LoadMetadata(disk, writable));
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
  return parts;
}

absl::Status ReadPage(PageFileParts& file, PageNumber page,
                      std::span<std::byte> image) {
  BPOOL_RETURN_IF_ERROR(file.CheckTransfer(page, image));
  if (file.map->State(page) == PageState::kBlank) {
    std::ranges::fill(image, std::byte{0});
    return absl::OkStatus();
  }
  if (const auto status = file.journal.Read(page, image))
    return file.AboutPage(page, *status);
  const size_t stored = file.StoredBytes(page);
  std::ranges::fill(image.subspan(stored), std::byte{0});
  BPOOL_RETURN_IF_ERROR(file.AboutPage(
      page, file.disk.Read(file.layout.HomeOffset(page), image.first(stored))));
  return file.Verify(page, image);
}

// Runs the body of a public call, which must fail cleanly in a forked child and
// when memory runs out.
template <typename Body>
auto FileCall(const internal::Owned<PageFileParts>& parts, Body body) {
  return internal::CatchOutOfMemory([&]() -> decltype(body()) {
    BPOOL_RETURN_IF_ERROR(CheckNotInherited(parts));
    return body();
  });
}

}  // namespace

absl::StatusOr<std::unique_ptr<PageFile>> PageFile::Open(
    const std::string& path, const PageFileOptions& options) {
  return internal::CatchOutOfMemory(
      [&]() -> absl::StatusOr<std::unique_ptr<PageFile>> {
        BPOOL_RETURN_IF_ERROR(CheckOptions(options));
        BPOOL_ASSIGN_OR_RETURN(
            const std::shared_ptr<DiskManager> disk,
            options.kind == FileKind::kTemporary
                ? FileDiskManager::OpenTemporary(path, options.io)
                : FileDiskManager::Open(path, options.mode, options.io));
        return Open(disk, options);
      });
}

absl::StatusOr<std::unique_ptr<PageFile>> PageFile::Open(
    const std::shared_ptr<DiskManager>& disk, const PageFileOptions& options) {
  return internal::CatchOutOfMemory(
      [&]() -> absl::StatusOr<std::unique_ptr<PageFile>> {
        BPOOL_ASSIGN_OR_RETURN(auto parts, OpenParts(disk, options));
        return std::unique_ptr<PageFile>(new PageFile(std::move(parts)));
      });
}

PageFile::PageFile(internal::Owned<PageFileParts> parts)
    : parts_(std::move(parts)) {}

PageFile::~PageFile() {
  if (!parts_.get_deleter().inherited() && !read_only() &&
      !parts_->is_discarded) {
    parts_->committer.CommitAndLeaveJournal().IgnoreError();
  }
}

std::string PageFile::name() const { return parts_->disk.name(); }
size_t PageFile::page_size() const { return parts_->layout.page_size(); }
bool PageFile::read_only() const { return parts_->read_only; }

absl::Status PageFile::CheckCrashSafety() const {
  return FileCall(parts_, [&] {
    if (parts_->kind != FileKind::kDurable) {
      return absl::FailedPreconditionError(
          absl::StrCat(name(), " is raw or temporary, and has no journal"));
    }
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
  });
}

Lsn PageFile::newest_lsn() const { return parts_->committer.newest_lsn(); }

PageNumber PageFile::page_count() const {
  return static_cast<PageNumber>(parts_->map->page_count());
}

bool PageFile::IsAllocated(PageNumber page) const {
  return !parts_.get_deleter().inherited() &&
         internal::IsAllocated(parts_->map->State(page));
}

absl::StatusOr<PageNumber> PageFile::Allocate() {
  return FileCall(parts_, [&] {
    absl::StatusOr<PageNumber> page = parts_->ReservePage();
    if (page.ok()) parts_->map->Allocate(*page);
    return page;
  });
}

absl::Status PageFile::Free(PageNumber page) {
  return FileCall(parts_, [&] {
    BPOOL_RETURN_IF_ERROR(parts_->CheckCanFree());
    while (!parts_->map->Free(page)) {
      BPOOL_RETURN_IF_ERROR(parts_->CheckAllocated(page));
    }
    return absl::OkStatus();
  });
}

absl::Status PageFile::Read(PageNumber page, std::span<std::byte> image) {
  return FileCall(parts_, [&] { return ReadPage(*parts_, page, image); });
}

absl::Status PageFile::Write(PageNumber page, std::span<std::byte> image) {
  PageWrite write = {page, image};
  return Write({&write, 1});
}

absl::Status PageFile::Write(std::span<PageWrite> batch) {
  std::span<PageWrite> untried = batch;
  const absl::Status error =
      FileCall(parts_, [&] { return WritePages(*parts_, untried); });
  for (PageWrite& write : untried) write.status = error;
  for (const PageWrite& write : batch) BPOOL_RETURN_IF_ERROR(write.status);
  return absl::OkStatus();
}

absl::Status PageFile::Sync() {
  return FileCall(parts_, [&] {
    return read_only() ? absl::OkStatus() : parts_->committer.Commit();
  });
}

}  // namespace bpool
