#ifndef BPOOL_STORAGE_INTERNAL_FILE_PAGE_FILE_PARTS_H_
#define BPOOL_STORAGE_INTERNAL_FILE_PAGE_FILE_PARTS_H_

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "bpool/storage/internal/file/committer.h"
#include "bpool/storage/internal/file/metadata_loader.h"
#include "bpool/storage/internal/file/space_reserver.h"
#include "bpool/storage/internal/format/allocation_map.h"
#include "bpool/storage/internal/format/file_header.h"
#include "bpool/storage/internal/format/journal.h"
#include "bpool/storage/internal/format/page_seal.h"
#include "bpool/storage/internal/io/disk_claim.h"
#include "bpool/storage/page_file.h"

namespace bpool::internal {

// What a PageFile is made of, for the rest of the library.
struct PageFileParts {
  static PageFileParts& Of(const PageFile& file) { return *file.parts_; }

  PageFileParts(DiskClaim disk_claim, Metadata metadata,
                const PageFileOptions& options);

  // NotFound, saying whether the page was deleted or never allocated.
  absl::Status CheckAllocated(PageNumber page) const;
  absl::Status CheckWritable() const;
  // CheckAllocated, and that `image` has the size of a page.
  absl::Status CheckTransfer(PageNumber page,
                             std::span<const std::byte> image) const;

  // True if reading the page means nothing more than reading its home, and then
  // asking IsIntact.
  bool IsAtHome(PageNumber page) const {
    return map->State(page) == PageState::kWritten && !journal.Contains(page);
  }
  bool IsIntact(PageNumber page, std::span<const std::byte> image) const {
    return seal.Check(image) == page;
  }

  // Makes sure that an error from the disk names the file and the page.
  absl::Status AboutPage(PageNumber page, const absl::Status& error) const;

  // AllocationMap::Reserve, after taking room on the disk if that is wanted.
  absl::StatusOr<PageNumber> ReservePage() const;

  const DiskClaim claim;
  const std::unique_ptr<DiskManager> overlay;  // For `changes_in_memory`.
  DiskManager& disk;  // The overlay if there is one, or else the claimed disk.
  const bool read_only;
  const bool torn_write_protection;
  const FileLayout layout;
  const PageSeal seal;
  const std::vector<std::string> metadata_damage;
  const std::unique_ptr<AllocationMap> map;
  const std::unique_ptr<SpaceReserver> reserver;  // For `reserve_space`.
  Journal journal;
  Committer committer;
};

}  // namespace bpool::internal

#endif  // BPOOL_STORAGE_INTERNAL_FILE_PAGE_FILE_PARTS_H_
