// What all pages of a store have in common. docs/engine-format.md has the whole
// format.

#ifndef BPOOL_ENGINE_INTERNAL_FORMAT_PAGE_H_
#define BPOOL_ENGINE_INTERNAL_FORMAT_PAGE_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "bpool/base/bytes.h"
#include "bpool/engine/types.h"
#include "bpool/storage/page_id.h"
#include "bpool/storage/page_image.h"

namespace bpool::internal {

inline constexpr size_t kPageBytes = kStorePageSize - kPageTrailerSize;

inline constexpr PageNumber kHeaderPage = 0;
inline constexpr PageNumber kFreeListPage = 1;
inline constexpr PageNumber kRootPage = 2;

// Every page after the root starts with a link, which matters while the page is
// free or part of a value, and its kind.
inline constexpr size_t kLinkOffset = 0;
inline constexpr size_t kKindOffset = 4;
enum class PageKind : uint8_t { kFree, kNode, kOverflow };

using Bytes = std::span<const std::byte>;
using MutableBytes = std::span<std::byte>;

// A page's content outside the pool. Not initialized.
struct alignas(8) PageBuffer : std::array<std::byte, kPageBytes> {};

inline PageNumber LinkOf(Bytes page) {
  return LoadAt<PageNumber>(page, kLinkOffset);
}
inline PageKind KindOf(Bytes page) {
  return LoadAt<PageKind>(page, kKindOffset);
}

inline std::string_view AsText(Bytes bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}
inline Bytes AsBytes(std::string_view text) {
  return std::as_bytes(std::span(text));
}

// The bytes of an integer, or of a struct that has no padding.
template <typename T>
std::string_view Encoded(const T& value) {
  static_assert(std::has_unique_object_representations_v<T>);
  return AsText(std::as_bytes(std::span(&value, 1)));
}

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_FORMAT_PAGE_H_
