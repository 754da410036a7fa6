#include "bpool/storage/internal/file/page_file_parts.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/storage/internal/io/overlay_disk.h"

namespace bpool::internal {

PageFileParts::PageFileParts(DiskClaim disk_claim, Metadata metadata,
                             const PageFileOptions& options)
    : claim(std::move(disk_claim)),
      overlay(options.changes_in_memory
                  ? std::make_unique<OverlayDisk>(claim.disk())
                  : nullptr),
      disk(overlay != nullptr ? *overlay : claim.disk()),
      read_only(options.mode == OpenMode::kReadOnly && overlay == nullptr),
      torn_write_protection(options.torn_write_protection &&
                            overlay == nullptr),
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
      committer(disk, metadata.header, std::move(metadata.repairs), *map,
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

}  // namespace bpool::internal
