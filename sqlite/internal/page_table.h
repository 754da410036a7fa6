#ifndef BPOOL_SQLITE_INTERNAL_PAGE_TABLE_H_
#define BPOOL_SQLITE_INTERNAL_PAGE_TABLE_H_

#include <cstddef>
#include <vector>

#include "absl/functional/function_ref.h"
#include "bpool/sqlite/internal/cached_page.h"

namespace bpool::internal {

// Owns pages, and finds them by number: a hash table chained through the pages.
// A file's numbers are dense, so their low bits serve as the hash.
class PageTable {
 public:
  PageTable() = default;
  PageTable(const PageTable&) = delete;
  PageTable& operator=(const PageTable&) = delete;
  ~PageTable();

  size_t size() const { return size_; }

  // Null if there is no such page.
  CachedPage* Find(PageNumber number) const {
    CachedPage* page = buckets_[number & mask_];
    while (page != nullptr && page->number != number) {
      page = page->next_in_bucket;
    }
    return page;
  }

  // Requires that no page has the same number.
  void Insert(OwnedPage page);
  OwnedPage Remove(CachedPage& page);

  // Visits the pages numbered `first` or more. `visit` may remove its page.
  void ForEachFrom(PageNumber first,
                   absl::FunctionRef<void(CachedPage&)> visit);

  void ShrinkToFit();

 private:
  static constexpr size_t kFewestBuckets = 16;

  // Without memory it keeps the old buckets, which are only slower.
  void Rehash(size_t buckets);
  void Link(CachedPage& page);

  std::vector<CachedPage*> buckets_ = std::vector<CachedPage*>(kFewestBuckets);
  size_t mask_ = kFewestBuckets - 1;
  size_t size_ = 0;
  PageNumber highest_ = 0;  // No page has a higher number.
};

}  // namespace bpool::internal

#endif  // BPOOL_SQLITE_INTERNAL_PAGE_TABLE_H_
