#include "bpool/storage/internal/file/page_file_parts.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/exceptions.h"
#include "bpool/base/reworded.h"
#include "bpool/base/status_macros.h"
#include "bpool/storage/internal/io/overlay_disk.h"

namespace bpool::internal {

PageFileParts::PageFileParts(DiskClaim disk_claim, Metadata metadata,
                             const PageFileOptions& options)
    : claim(std::move(disk_claim)),
      overlay(options.changes_in_memory
                  ? std::make_unique<OverlayDisk>(claim.disk())
                  : nullptr),
      disk(overlay != nullptr ? *overlay : claim.disk()),
      kind(options.kind),
      hooks(options.hooks != nullptr ? *options.hooks : PageHooks{}),
      read_only(options.mode == OpenMode::kReadOnly && overlay == nullptr),
      torn_write_protection(options.torn_write_protection &&
                            kind == FileKind::kDurable && overlay == nullptr),
      layout(metadata.header),
      seal(PageSeal::ForData(metadata.header.salt)),
      metadata_damage(std::move(metadata.damage)),
      map(std::move(metadata.map)),
      reserver(
          options.reserve_space && options.mode != OpenMode::kReadOnly
              ? std::make_unique<SpaceReserver>(disk, layout, map->page_count())
              : nullptr),
      journal(disk, metadata.header, *map,
              /*stay_among_pages=*/reserver != nullptr),
      committer(disk, kind, metadata.header, std::move(metadata.repairs), *map,
                journal) {}

absl::Status PageFileParts::CheckAllocated(PageNumber page) const {
  const PageState state = map->State(page);
  if (IsAllocated(state)) return absl::OkStatus();
  return absl::NotFoundError(absl::StrCat(
      disk.name(), ": page ", page,
      state == PageState::kDeleted ? " is deleted" : " was never allocated"));
}

absl::Status PageFileParts::CheckWritable() const {
  if (!read_only) return committer.refusal();
  return absl::FailedPreconditionError(
      absl::StrCat(disk.name(), " is open read-only"));
}

absl::Status PageFileParts::CheckCanFree() const {
  if (kind != FileKind::kRaw) return CheckWritable();
  return absl::FailedPreconditionError(
      absl::StrCat(disk.name(),
                   " is a raw file, which has no record of free pages; it can "
                   "only be truncated"));
}

absl::Status PageFileParts::Verify(PageNumber page,
                                   std::span<const std::byte> image) const {
  if (kind != FileKind::kRaw) {
    if (seal.Check(image) == page) return absl::OkStatus();
    return absl::DataLossError(absl::StrCat(
        disk.name(), ": page ", page, " is damaged: ", seal.Diagnose(image)));
  }
  if (!hooks.check) return absl::OkStatus();
  return CatchExceptions("the check hook", [&] {
    const absl::Status status = hooks.check(page, image);
    return status.ok()
               ? status
               : Reworded(status, absl::StrCat(disk.name(), ": page ", page,
                                               ": ", status.message()));
  });
}

absl::Status PageFileParts::Seal(PageNumber page,
                                 std::span<std::byte> image) const {
  if (kind != FileKind::kRaw) seal.Stamp(image, page);
  if (!hooks.seal) return absl::OkStatus();
  return CatchExceptions("the seal hook", [&] {
    hooks.seal(page, image);
    return absl::OkStatus();
  });
}

absl::Status PageFileParts::CheckTransfer(
    PageNumber page, std::span<const std::byte> image) const {
  if (image.size() == layout.page_size()) return CheckAllocated(page);
  return absl::InvalidArgumentError(absl::StrCat(disk.name(), " has pages of ",
                                                 layout.page_size(),
                                                 " bytes, not ", image.size()));
}

absl::Status PageFileParts::AboutPage(PageNumber page,
                                      const absl::Status& error) const {
  if (error.ok() || absl::IsDataLoss(error)) return error;
  const std::string where = absl::StrCat(disk.name(), ": page ", page);
  if (absl::IsOutOfRange(error)) {
    return absl::DataLossError(where + " is missing: the file is truncated");
  }
  return Reworded(error, absl::StrCat(where, ": ", error.message()));
}

absl::StatusOr<PageNumber> PageFileParts::ReservePage() const {
  BPOOL_RETURN_IF_ERROR(CheckWritable());
  while (true) {
    const uint64_t limit = reserver != nullptr ? reserver->pages() : kMaxPages;
    if (const auto page = map->Reserve(limit)) return *page;
    if (limit == kMaxPages) break;
    BPOOL_RETURN_IF_ERROR(reserver->GrowPast(limit));
  }
  return absl::ResourceExhaustedError(absl::StrCat(
      disk.name(), " is full: a file holds ", kMaxPages, " pages"));
}

}  // namespace bpool::internal
