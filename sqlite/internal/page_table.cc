#include "bpool/sqlite/internal/page_table.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "bpool/base/exceptions.h"

namespace bpool::internal {

PageTable::~PageTable() {
  ForEachFrom(0, [this](CachedPage& page) { Remove(page); });
}

void PageTable::Insert(OwnedPage page) {
  if (++size_ > buckets_.size()) Rehash(2 * buckets_.size());
  highest_ = std::max(highest_, page->number);
  Link(*page.release());
}

OwnedPage PageTable::Remove(CachedPage& page) {
  CachedPage** link = &buckets_[page.number & mask_];
  while (*link != &page) link = &(*link)->next_in_bucket;
  *link = page.next_in_bucket;
  --size_;
  return OwnedPage(&page);
}

// SQLite truncates at every commit, mostly to the size that the file has, so
// the work follows the range of numbers and not the size of the cache.
void PageTable::ForEachFrom(PageNumber first,
                            absl::FunctionRef<void(CachedPage&)> visit) {
  if (first > highest_) return;
  const size_t last = first + std::min<size_t>(highest_ - first, mask_);
  // Assume that all the visited pages go. One that stays raises this again.
  highest_ = first == 0 ? 0 : first - 1;
  for (size_t i = first; i <= last; ++i) {
    for (CachedPage* next = buckets_[i & mask_]; next != nullptr;) {
      CachedPage& page = *std::exchange(next, next->next_in_bucket);
      if (page.number < first) continue;
      const PageNumber number = page.number;
      const size_t size_before = size_;
      visit(page);
      if (size_ == size_before) highest_ = std::max(highest_, number);
    }
  }
}

void PageTable::ShrinkToFit() {
  const size_t buckets = std::max(kFewestBuckets, std::bit_ceil(size_));
  if (buckets < buckets_.size()) Rehash(buckets);
}

void PageTable::Rehash(size_t buckets) {
  std::vector<CachedPage*> old;
  if (!TryAllocating([&] { old.resize(buckets); })) return;
  old.swap(buckets_);
  mask_ = buckets - 1;
  for (CachedPage* next : old) {
    while (next != nullptr) Link(*std::exchange(next, next->next_in_bucket));
  }
}

void PageTable::Link(CachedPage& page) {
  page.next_in_bucket = std::exchange(buckets_[page.number & mask_], &page);
}

}  // namespace bpool::internal
