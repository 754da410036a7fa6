#ifndef BPOOL_STORAGE_INTERNAL_FILE_PAGE_FILE_PARTS_H_
#define BPOOL_STORAGE_INTERNAL_FILE_PAGE_FILE_PARTS_H_

#include <atomic>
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
  absl::Status CheckCanFree() const;
  // CheckAllocated, and that `image` has the size of a page.
  absl::Status CheckTransfer(PageNumber page,
                             std::span<const std::byte> image) const;

  // True if reading the page means nothing more than reading its home, and then
  // asking IsIntact.
  bool IsAtHome(PageNumber page) const {
    return map->State(page) == PageState::kWritten && !journal.Contains(page) &&
           StoredBytes(page) == layout.page_size();
  }
  bool IsIntact(PageNumber page, std::span<const std::byte> image) const {
    return kind == FileKind::kRaw ? Verify(page, image).ok()
                                  : seal.Check(image) == page;
  }
  // The same, with the reason.
  absl::Status Verify(PageNumber page, std::span<const std::byte> image) const;
  // Makes an image ready for the page's home.
  absl::Status Seal(PageNumber page, std::span<std::byte> image) const;

  // Less than a page only for the last one of a raw file.
  size_t StoredBytes(PageNumber page) const {
    const uint64_t end = end_of_short_page.load(std::memory_order_relaxed);
    const size_t size = layout.page_size();
    return end != 0 && end / size == page ? end % size : size;
  }

  // Makes sure that an error from the disk names the file and the page.
  absl::Status AboutPage(PageNumber page, const absl::Status& error) const;

  // AllocationMap::Reserve, after taking room on the disk if that is wanted.
  absl::StatusOr<PageNumber> ReservePage() const;

  const DiskClaim claim;
  const std::unique_ptr<DiskManager> overlay;  // For `changes_in_memory`.
  DiskManager& disk;  // The overlay if there is one, or else the claimed disk.
  const FileKind kind;
  const PageHooks hooks;
  const bool read_only;
  const bool torn_write_protection;
  const FileLayout layout;
  const PageSeal seal;
  const std::vector<std::string> metadata_damage;
  const std::unique_ptr<AllocationMap> map;
  const std::unique_ptr<SpaceReserver> reserver;  // For `reserve_space`.
  Journal journal;
  Committer committer;
  // The size of a raw file that ends inside a page, until that page is written.
  std::atomic<uint64_t> end_of_short_page = 0;
  bool is_discarded = false;  // It is to be closed without a commit.
};

}  // namespace bpool::internal

#endif  // BPOOL_STORAGE_INTERNAL_FILE_PAGE_FILE_PARTS_H_
