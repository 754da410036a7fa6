#include "bpool/lab/internal/trace/page_names.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"

namespace bpool::internal {

std::string PageNames::Name(PageId page) const {
  return kind_ == PageKind::kNumbers ? std::to_string(page.value())
                                     : names_[page.value()];
}

absl::StatusOr<PageId> PageNames::IdOfOtherText(std::string_view text) {
  if (text.empty()) return absl::DataLossError("the page is empty");
  if (kind_ == PageKind::kNumbers) {
    BPOOL_ASSIGN_OR_RETURN(const uint64_t number, ParsePageNumber(text));
    return PageId(number);
  }
  if (const auto found = ids_.find(text); found != ids_.end()) {
    return found->second;
  }
  if (std::ranges::any_of(text, absl::ascii_iscntrl)) {
    return absl::DataLossError(
        absl::StrCat("the name ", Quote(text), " has a control character"));
  }
  // A no-break space and a byte-order mark are invisible, so either would make
  // two pages of names that look the same.
  if (text.find("\xc2\xa0") != std::string_view::npos ||
      text.find("\xef\xbb\xbf") != std::string_view::npos) {
    return absl::DataLossError(
        absl::StrCat("the name ", Quote(text),
                     " has a no-break space or a byte-order mark"));
  }
  const PageId page(names_.size());
  ids_.emplace(names_.emplace_back(text), page);
  return page;
}

}  // namespace bpool::internal
