#ifndef BPOOL_STORAGE_INTERNAL_FILE_SPACE_RESERVER_H_
#define BPOOL_STORAGE_INTERNAL_FILE_SPACE_RESERVER_H_

#include <atomic>
#include <cstdint>

#include "absl/status/status.h"
#include "bpool/base/mutex.h"
#include "bpool/storage/disk_manager.h"
#include "bpool/storage/internal/format/file_header.h"

namespace bpool::internal {

// Takes room on the disk for pages before they are allocated, and for the maps
// and journal slots among them. See PageFileOptions::reserve_space.
// Thread-safe.
class SpaceReserver {
 public:
  // The first `page_count` pages are taken to have their room.
  SpaceReserver(DiskManager& disk, const FileLayout& layout,
                uint64_t page_count)
      : disk_(disk), layout_(layout), pages_(page_count) {}

  // Pages below this number have room.
  uint64_t pages() const { return pages_.load(); }

  // Makes pages() greater than `seen`, which is an earlier value of it and less
  // than kMaxPages.
  absl::Status GrowPast(uint64_t seen);

  // The file has been truncated. Nobody may make it grow meanwhile.
  void ShrinkTo(uint64_t pages) { pages_ = pages; }

  // Gives room to the slots among the pages, which are holes in a file that has
  // grown without reserving, or has been copied as a sparse file.
  absl::Status ReserveJournal();

 private:
  absl::Status GrowTo(uint64_t pages) BPOOL_REQUIRES(mutex_);

  DiskManager& disk_;
  const FileLayout layout_;
  Mutex mutex_;  // Held while `pages_` grows.
  std::atomic<uint64_t> pages_;
};

}  // namespace bpool::internal

#endif  // BPOOL_STORAGE_INTERNAL_FILE_SPACE_RESERVER_H_
