#ifndef BPOOL_SQLITE_INTERNAL_CACHED_PAGE_H_
#define BPOOL_SQLITE_INTERNAL_CACHED_PAGE_H_

#include <sqlite3.h>

#include <cstdint>
#include <memory>

#include "bpool/replacer/frame_id.h"
#include "bpool/storage/page_id.h"

namespace bpool::internal {

// The middle of one allocation: the page's bytes, this, and SQLite's extra
// bytes. On a damaged file SQLite can read a little past a page, so the page
// must not come last.
struct CachedPage : sqlite3_pcache_page {
  static constexpr uint64_t kForEver = ~uint64_t{0};

  PageNumber number = 0;
  bool pinned = true;

  CachedPage* next_in_bucket = nullptr;  // PageTable's.

  // Policy's.
  uint64_t quiet_until = kForEver;
  FrameId frame = kNoFrame;
};

struct FreeCachedPage {
  void operator()(CachedPage* page) const { sqlite3_free(page->pBuf); }
};

using OwnedPage = std::unique_ptr<CachedPage, FreeCachedPage>;

}  // namespace bpool::internal

#endif  // BPOOL_SQLITE_INTERNAL_CACHED_PAGE_H_
