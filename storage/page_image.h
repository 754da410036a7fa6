// A page as it is stored: the user's bytes, then a trailer with the log
// sequence number, the page number and the checksum.

#ifndef BPOOL_STORAGE_PAGE_IMAGE_H_
#define BPOOL_STORAGE_PAGE_IMAGE_H_

#include <cstddef>
#include <cstring>
#include <span>

#include "bpool/storage/page_id.h"

namespace bpool {

// Page sizes are powers of two in this range, and include the trailer.
inline constexpr size_t kMinPageSize = 1024;
inline constexpr size_t kMaxPageSize = 64 * 1024;
inline constexpr size_t kDefaultPageSize = 4096;

inline constexpr size_t kPageTrailerSize = 16;

inline Lsn GetPageLsn(std::span<const std::byte> image) {
  Lsn lsn = 0;
  std::memcpy(&lsn, image.last<kPageTrailerSize>().data(), sizeof lsn);
  return lsn;
}

inline void SetPageLsn(std::span<std::byte> image, Lsn lsn) {
  std::memcpy(image.last<kPageTrailerSize>().data(), &lsn, sizeof lsn);
}

}  // namespace bpool

#endif  // BPOOL_STORAGE_PAGE_IMAGE_H_
