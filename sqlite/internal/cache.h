#ifndef BPOOL_SQLITE_INTERNAL_CACHE_H_
#define BPOOL_SQLITE_INTERNAL_CACHE_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>

#include "bpool/sqlite/internal/cached_page.h"
#include "bpool/sqlite/internal/page_table.h"
#include "bpool/sqlite/internal/replacer_adapter.h"

namespace bpool::internal {

// One database's pages, with the contract of sqlite3_pcache_methods2. SQLite
// reads and writes the pages itself; the cache only lends it memory by page
// number, and decides which page to forget. A PageTable owns the pages, and a
// ReplacerAdapter gives them frames and chooses the victims. SQLite calls a
// cache on one thread at a time, and caches share nothing, so there are no
// locks.
//
// A cache that is not "purgeable" holds the only copy of an in-memory database.
// It never evicts, and gives no page a frame. In one that is purgeable:
//
//   1. The pages exceed the limit only while all are pinned. SQLite keeps a
//      dirty page pinned.
//   2. A page that arrives over the limit has no frame, so that the replacer
//      never has more pages than frames. It gets one, or goes, when unpinned.
class SqliteCache {
 public:
  struct Shape {
    size_t page_size = 0;
    size_t extra_size = 0;
    bool purgeable = true;
  };

  // SQLite's `createFlag`: whether a fetch of an absent page makes one.
  enum class Create : uint8_t { kNever = 0, kIfEasy = 1, kAlways = 2 };

  SqliteCache(const Shape& shape, std::string policy)
      : replacer_(std::move(policy)), shape_(shape) {}

  size_t size() const { return table_.size(); }
  void SetLimit(size_t pages);

  // Returns the page pinned, or null.
  CachedPage* Fetch(PageNumber number, Create create) {
    CachedPage* const page = table_.Find(number);
    if (page == nullptr) return Miss(number, create);
    pinned_ += page->pinned ? 0 : 1;
    page->pinned = true;
    replacer_.Hit(*page);
    return page;
  }

  // Undoes any number of fetches. Requires that the page is pinned.
  void Unpin(CachedPage& page, bool discard) {
    page.pinned = false;
    --pinned_;
    if (discard || page.frame == kNoFrame || size() > limit_) [[unlikely]] {
      KeepOrDrop(page, discard);
    }
  }

  // Drops the page that had the number, if any.
  void Renumber(CachedPage& page, PageNumber number);

  // Drops the pages from `first` on, pinned or not.
  void Truncate(PageNumber first);

  // Drops the unpinned pages.
  void Shrink();

 private:
  CachedPage* Miss(PageNumber number, Create create);
  // For a page that was just unpinned: it stays if it has or can get a frame
  // within the limit.
  void KeepOrDrop(CachedPage& page, bool discard);

  // These two evict for `incoming`, and return one victim's memory, or null.
  OwnedPage EvictFor(PageNumber incoming, bool short_of_memory);
  OwnedPage EvictEarlyVictims(PageNumber incoming);

  // For a page that is in the table and has no frame.
  void OfferFrame(CachedPage& page);
  OwnedPage Remove(CachedPage& page, Removal why);
  OwnedPage Allocate() const;

  PageTable table_;
  size_t pinned_ = 0;
  size_t limit_ = 0;
  ReplacerAdapter replacer_;
  const Shape shape_;
};

}  // namespace bpool::internal

#endif  // BPOOL_SQLITE_INTERNAL_CACHE_H_
