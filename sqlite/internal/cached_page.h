#ifndef BPOOL_SQLITE_INTERNAL_CACHED_PAGE_H_
#define BPOOL_SQLITE_INTERNAL_CACHED_PAGE_H_

#include <sqlite3.h>

#include <cstdint>
#include <memory>

#include "bpool/replacer/frame_id.h"
#include "bpool/storage/page_id.h"

namespace bpool::internal {

// What the cache knows of a page. It lies in the middle of one allocation,
// after the page's bytes and before SQLite's extra bytes. On a damaged file
// SQLite can read a little past a page, so the page must not come last.
struct CachedPage : sqlite3_pcache_page {
  static constexpr uint64_t kForEver = ~uint64_t{0};

  PageNumber number = 0;
  bool pinned = true;

  CachedPage* next_in_bucket = nullptr;  // For the PageTable.

  // For the ReplacerAdapter. Hits are not reported before its clock reaches
  // `quiet_until`, which is kForEver while the replacer does not know the page.
  uint64_t quiet_until = kForEver;
  FrameId frame = kNoFrame;
};

struct FreeCachedPage {
  void operator()(CachedPage* page) const { sqlite3_free(page->pBuf); }
};

using OwnedPage = std::unique_ptr<CachedPage, FreeCachedPage>;

}  // namespace bpool::internal

#endif  // BPOOL_SQLITE_INTERNAL_CACHED_PAGE_H_
