// The header of a page file, and the layout that follows from it.
// docs/file-format.md gives both byte by byte.

#ifndef BPOOL_STORAGE_INTERNAL_FORMAT_FILE_HEADER_H_
#define BPOOL_STORAGE_INTERNAL_FORMAT_FILE_HEADER_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/storage/page_id.h"
#include "bpool/storage/page_image.h"

namespace bpool::internal {

inline constexpr uint32_t kFormatVersion = 1;
inline constexpr size_t kHeaderSize = 4096;
inline constexpr uint64_t kMaxPages = ~PageNumber{0};
inline constexpr size_t kMaxJournalBytes = size_t{64} << 20;

// The header and each allocation map are stored twice. The first copy is
// written and synced before the second is touched, so one is always whole.
enum class Copy : uint8_t { kFirst, kSecond };

struct FileHeader {
  uint32_t page_size = 0;
  uint32_t journal_slots = 0;
  uint32_t salt = 0;   // Random; ties checksums to this file.
  uint32_t epoch = 0;  // Journal slots of any other epoch are stale.
  uint64_t page_count = 0;

  friend bool operator==(const FileHeader&, const FileHeader&) = default;
};

absl::Status CheckPageSize(size_t page_size);

// `block` has kHeaderSize bytes.
void EncodeHeader(const FileHeader& header, std::span<std::byte> block);

// Fails with InvalidArgument if `block` is no header, FailedPrecondition if it
// is of a newer format, and DataLoss if it is damaged or claims absurd sizes.
absl::StatusOr<FileHeader> DecodeHeader(std::span<const std::byte> block,
                                        const std::string& file_name);

// Two headers, the journal, then groups: two map pages and the data pages that
// they describe.
class FileLayout {
 public:
  explicit FileLayout(const FileHeader& header)
      : page_size_(header.page_size),
        pages_per_group_(
            static_cast<uint32_t>((page_size_ - kPageTrailerSize) * 4)),
        journal_start_(std::max<uint64_t>(2 * kHeaderSize, page_size_)),
        groups_start_(SlotOffset(header.journal_slots)) {}

  size_t page_size() const { return page_size_; }
  uint32_t pages_per_group() const { return pages_per_group_; }
  uint32_t GroupsFor(uint64_t pages) const {
    return static_cast<uint32_t>((pages + pages_per_group_ - 1) /
                                 pages_per_group_);
  }

  static uint64_t HeaderOffset(Copy copy) {
    return copy == Copy::kFirst ? 0 : kHeaderSize;
  }
  uint64_t SlotOffset(uint64_t slot) const {
    return journal_start_ + slot * page_size_;
  }
  uint64_t MapOffset(uint64_t group, Copy copy) const {
    const uint64_t index = group * (pages_per_group_ + 2);
    return groups_start_ +
           (index + (copy == Copy::kFirst ? 0 : 1)) * page_size_;
  }
  uint64_t HomeOffset(PageNumber page) const {
    const uint64_t maps_before = 2 * (uint64_t{page / pages_per_group_} + 1);
    return groups_start_ + (maps_before + page) * page_size_;
  }

 private:
  size_t page_size_;
  uint32_t pages_per_group_;
  uint64_t journal_start_;
  uint64_t groups_start_;
};

}  // namespace bpool::internal

#endif  // BPOOL_STORAGE_INTERNAL_FORMAT_FILE_HEADER_H_
