#ifndef BPOOL_STORAGE_WHOLE_PAGES_H_
#define BPOOL_STORAGE_WHOLE_PAGES_H_

#include <cstddef>
#include <cstdint>
#include <span>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "bpool/storage/disk_manager.h"
#include "bpool/storage/page_id.h"

namespace bpool {

// A page's image whose checksum is right.
struct WholePage {
  PageNumber number = 0;
  uint64_t offset = 0;  // Where it is on the disk.
  // A crash left it in the journal, so it is newer than the page's other image.
  // Of several such, the last is the newest.
  bool in_journal = false;
  std::span<const std::byte> image;  // Valid only during the visit.
};

// For salvage: reads all of a page file with pages of `page_size`, and visits
// each whole page in the order of the file. It changes nothing, skips what
// cannot be read, and needs neither the headers nor the allocation maps. So it
// also finds deleted pages, and those whose allocation a crash has undone.
// InvalidArgument if the disk holds no such file.
absl::Status FindWholePages(DiskManager& disk, size_t page_size,
                            absl::FunctionRef<void(const WholePage&)> visit);

}  // namespace bpool

#endif  // BPOOL_STORAGE_WHOLE_PAGES_H_
