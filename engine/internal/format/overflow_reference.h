#ifndef BPOOL_ENGINE_INTERNAL_FORMAT_OVERFLOW_REFERENCE_H_
#define BPOOL_ENGINE_INTERNAL_FORMAT_OVERFLOW_REFERENCE_H_

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string_view>

#include "bpool/engine/internal/format/page.h"
#include "bpool/storage/page_id.h"

namespace bpool::internal {

// An overflow page has its link and kind, its chain's stamp, and then a part of
// the value.
inline constexpr size_t kStampOffset = 8;
inline constexpr size_t kPartOffset = 16;
inline constexpr size_t kPartSize = kPageBytes - kPartOffset;

// A long value's last page would be mostly empty if it had this much or less.
// Such a tail stays in the leaf.
inline constexpr size_t kMaxTail = 960;

// What a leaf holds in place of a value that is in a chain of pages. The
// value's tail follows it.
struct OverflowReference {
  static OverflowReference Decode(std::string_view bytes) {
    OverflowReference reference;
    std::memcpy(&reference, bytes.data(),
                std::min(bytes.size(), sizeof reference));
    return reference;
  }

  static std::string_view TailOf(std::string_view bytes) {
    return bytes.substr(std::min(bytes.size(), sizeof(OverflowReference)));
  }

  uint64_t pages() const { return (size + kPartSize - 1) / kPartSize; }

  // The part of the value in `page`, when `left` bytes of it are still to come.
  // Empty if the page is not, or no longer, one of this chain's.
  std::optional<std::string_view> PartIn(Bytes page, size_t left) const {
    if (KindOf(page) != PageKind::kOverflow ||
        LoadAt<uint64_t>(page, kStampOffset) != stamp) {
      return std::nullopt;
    }
    return AsText(page).substr(kPartOffset, left);
  }

  // Also in each page of the chain, and greater in any later use of the page.
  // So a reader needs no lock to tell that it has come too late.
  uint64_t stamp = 0;
  uint64_t size = 0;  // Without the tail.
  PageNumber first = 0;
  PageNumber last = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_FORMAT_OVERFLOW_REFERENCE_H_
