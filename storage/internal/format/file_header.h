// The header of a page file, and the layout that follows from it.
// docs/file-format.md gives both byte by byte.

#ifndef BPOOL_STORAGE_INTERNAL_FORMAT_FILE_HEADER_H_
#define BPOOL_STORAGE_INTERNAL_FORMAT_FILE_HEADER_H_

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/storage/page_id.h"
#include "bpool/storage/page_image.h"

namespace bpool::internal {

inline constexpr uint32_t kFormatVersion = 2;
// Stands in the header, in memory only, of a file that has nothing but pages.
inline constexpr uint32_t kNoFormat = 0;
inline constexpr size_t kHeaderSize = 4096;
inline constexpr uint64_t kMaxPages = ~PageNumber{0};
inline constexpr size_t kMaxJournalBytes = size_t{64} << 20;
// Of a new file's journal. A file with one page of 4 KiB then takes 36 KiB.
inline constexpr uint32_t kFirstExtentSlots = 4;

// The header and each allocation map are stored twice. The first copy is
// written and synced before the second is touched, so one is always whole.
enum class Copy : uint8_t { kFirst, kSecond };

struct FileHeader {
  uint32_t format = kFormatVersion;
  uint32_t page_size = 0;
  uint32_t journal_slots = 0;
  // The size of the journal's first extent; see FileLayout. 0 means the whole
  // journal, as in a file that was created in format 1.
  uint32_t first_extent_slots = 0;
  uint32_t salt = 0;   // Random; ties checksums to this file.
  uint64_t epoch = 0;  // Journal slots of any other epoch are retired.
  // Set before a slot is written, and cleared when the file is closed. Without
  // it, an opening does not look at the journal.
  bool journal_in_use = false;
  uint64_t page_count = 0;
  Lsn newest_lsn = 0;  // See PageFile::newest_lsn.

  friend bool operator==(const FileHeader&, const FileHeader&) = default;
};

absl::Status CheckPageSize(size_t page_size);

// `block` has kHeaderSize bytes.
void EncodeHeader(const FileHeader& header, std::span<std::byte> block);

// Fails with InvalidArgument if `block` is no header, FailedPrecondition if it
// is of a newer format, and DataLoss if it is damaged or claims absurd sizes.
absl::StatusOr<FileHeader> DecodeHeader(std::span<const std::byte> block,
                                        const std::string& file_name);

// Where things are in a page file. After the two headers come groups, each made
// of two map pages and the data pages that they describe. Call all of those
// blocks, and number them from 0.
//
// The journal's slots lie among the first blocks, in extents that double the
// journal each time that the blocks have doubled. With a first extent of 4:
//
//   4 slots, 4 blocks, 4 slots, 4 blocks, 8 slots, 8 blocks, 16 slots, ...
//
// So a file with few pages is short, and nothing ever moves. With kNoFormat,
// the pages simply follow each other from byte 0.
class FileLayout {
 public:
  explicit FileLayout(const FileHeader& header)
      : is_bare_(header.format == kNoFormat),
        page_size_(header.page_size),
        pages_per_group_(
            static_cast<uint32_t>((page_size_ - kPageTrailerSize) * 4)),
        slots_(header.journal_slots),
        first_extent_(header.first_extent_slots != 0 ? header.first_extent_slots
                                                     : slots_) {}

  size_t page_size() const { return page_size_; }
  uint32_t slots() const { return slots_; }
  uint32_t pages_per_group() const { return pages_per_group_; }
  uint32_t GroupsFor(uint64_t pages) const {
    return static_cast<uint32_t>((pages + pages_per_group_ - 1) /
                                 pages_per_group_);
  }

  static uint64_t HeaderOffset(Copy copy) {
    return copy == Copy::kFirst ? 0 : kHeaderSize;
  }
  uint64_t SlotOffset(uint64_t slot) const {
    return Offset(slot + first_extent_ * std::bit_floor(slot / first_extent_));
  }
  uint64_t MapOffset(uint64_t group, Copy copy) const {
    return BlockOffset(group * (pages_per_group_ + 2) +
                       (copy == Copy::kFirst ? 0 : 1));
  }
  uint64_t HomeOffset(PageNumber page) const {
    return is_bare_ ? uint64_t{page} * page_size_ : BlockOffset(BlockOf(page));
  }

  // Where the first `pages` pages end, and how many slots lie before that.
  uint64_t EndOfPages(uint64_t pages) const {
    if (is_bare_) return pages * page_size_;
    if (pages == 0) return Offset(0);
    return BlockOffset(BlockOf(pages - 1)) + page_size_;
  }
  uint32_t SlotsAmongPages(uint64_t pages) const {
    return is_bare_ || pages == 0 ? 0 : SlotsBefore(BlockOf(pages - 1));
  }

 private:
  uint64_t BlockOf(uint64_t page) const {
    return page + 2 * (page / pages_per_group_ + 1);
  }
  uint32_t SlotsBefore(uint64_t block) const {
    if (block >= slots_) return slots_;
    return static_cast<uint32_t>(std::min<uint64_t>(
        slots_, first_extent_ * std::bit_ceil(block / first_extent_ + 1)));
  }
  uint64_t BlockOffset(uint64_t block) const {
    return Offset(block + SlotsBefore(block));
  }
  // Counts slots and blocks alike.
  uint64_t Offset(uint64_t index) const {
    return std::max<uint64_t>(2 * kHeaderSize, page_size_) + index * page_size_;
  }

  bool is_bare_;
  size_t page_size_;
  uint32_t pages_per_group_;
  uint32_t slots_;
  uint32_t first_extent_;
};

}  // namespace bpool::internal

#endif  // BPOOL_STORAGE_INTERNAL_FORMAT_FILE_HEADER_H_
