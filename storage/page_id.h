#ifndef BPOOL_STORAGE_PAGE_ID_H_
#define BPOOL_STORAGE_PAGE_ID_H_

#include <compare>
#include <cstdint>
#include <ostream>
#include <utility>

namespace bpool {

// A page's place in its file, counted from 0. This is what an engine stores in
// one page to point at another.
using PageNumber = uint32_t;

// A log sequence number. Its meaning is the engine's; 0 is "none".
using Lsn = uint64_t;

// Names a file for as long as one pool has it open. Never stored.
enum class FileId : uint32_t {};

// Names a page among all the files of a pool. Neighbouring pages of a file
// have consecutive values.
class PageId {
 public:
  // An id that names no page of any pool.
  constexpr PageId() = default;
  constexpr PageId(FileId file, PageNumber number)
      : value_(uint64_t{static_cast<uint32_t>(file)} << 32 | number) {}
  // For ids that come from a trace, where every 64-bit value is a page.
  constexpr explicit PageId(uint64_t value) : value_(value) {}

  constexpr FileId file() const { return static_cast<FileId>(value_ >> 32); }
  constexpr PageNumber number() const {
    return static_cast<PageNumber>(value_);
  }
  constexpr uint64_t value() const { return value_; }

  friend constexpr bool operator==(PageId, PageId) = default;
  friend constexpr std::strong_ordering operator<=>(PageId, PageId) = default;

  template <typename H>
  friend H AbslHashValue(H state, PageId id) {
    return H::combine(std::move(state), id.value_);
  }
  friend std::ostream& operator<<(std::ostream& out, PageId id) {
    return out << static_cast<uint32_t>(id.file()) << ':' << id.number();
  }

 private:
  uint64_t value_ = ~uint64_t{0};
};

}  // namespace bpool

#endif  // BPOOL_STORAGE_PAGE_ID_H_
