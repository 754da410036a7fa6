#ifndef BPOOL_LAB_INTERNAL_TRACE_PAGE_NAMES_H_
#define BPOOL_LAB_INTERNAL_TRACE_PAGE_NAMES_H_

#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <string_view>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "bpool/lab/internal/trace/fields.h"
#include "bpool/storage/page_id.h"

namespace bpool::internal {

// A trace has one kind of page throughout. Thus a stray word among numbers is
// an error, and no name can take the id of a number.
enum class PageKind : uint8_t { kNumbers, kNames };

// Turns what a trace calls its pages into ids, and back.
class PageNames {
 public:
  explicit PageNames(PageKind kind) : kind_(kind) {}

  // A number is its own id. Names are numbered in order of first appearance.
  absl::StatusOr<PageId> Id(std::string_view text) {
    if (kind_ == PageKind::kNumbers) {
      if (const std::optional<uint64_t> number = ParseDigits(text)) {
        return PageId(*number);
      }
    }
    return IdOfOtherText(text);
  }

  // Requires that `page` came from Id.
  std::string Name(PageId page) const;

 private:
  // For a name, or a number that is not plain digits.
  absl::StatusOr<PageId> IdOfOtherText(std::string_view text);

  const PageKind kind_;
  std::deque<std::string> names_;  // By id. A deque never moves them.
  absl::flat_hash_map<std::string_view, PageId> ids_;
};

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_PAGE_NAMES_H_
