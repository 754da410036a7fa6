#include "bpool/sqlite/internal/cache.h"

#include <algorithm>
#include <cstring>
#include <new>

namespace bpool::internal {
namespace {

// True if `bytes` more would pass sqlite3_soft_heap_limit64.
bool NearHeapLimit(size_t bytes) {
  const sqlite3_int64 limit = sqlite3_soft_heap_limit64(-1);
  return limit > 0 &&
         sqlite3_memory_used() + static_cast<sqlite3_int64>(bytes) >= limit;
}

}  // namespace

void SqliteCache::SetLimit(size_t pages) {
  if (!shape_.purgeable) return;
  limit_ = std::min(pages, kMaxFrames);
  replacer_.SetLimit(limit_);
  while (size() > std::max(limit_, pinned_)) {
    CachedPage* const victim = replacer_.ChooseVictim();
    if (victim == nullptr) break;
    Remove(*victim, Removal::kEvicted);
  }
}

void SqliteCache::Renumber(CachedPage& page, PageNumber number) {
  if (page.number == number) return;
  if (CachedPage* old = table_.Find(number)) Remove(*old, Removal::kDropped);
  // A replacer knows a page by its number, so to it this is another page.
  replacer_.Remove(page, Removal::kDropped);
  OwnedPage owned = table_.Remove(page);
  page.number = number;
  table_.Insert(std::move(owned));
  OfferFrame(page);
}

void SqliteCache::Truncate(PageNumber first) {
  table_.ForEachFrom(
      first, [this](CachedPage& page) { Remove(page, Removal::kDropped); });
}

void SqliteCache::Shrink() {
  if (!shape_.purgeable) return;
  table_.ForEachFrom(0, [this](CachedPage& page) {
    if (!page.pinned) Remove(page, Removal::kDropped);
  });
  table_.ShrinkToFit();
  if (size() == 0) replacer_.Reset();
}

CachedPage* SqliteCache::Miss(PageNumber number, Create create) {
  if (create == Create::kNever) return nullptr;
  OwnedPage owned;
  if (shape_.purgeable) {
    // A refusal makes SQLite write a dirty page, unpin it, and ask again.
    const bool may_refuse = create == Create::kIfEasy;
    if (may_refuse && pinned_ >= limit_ * 9 / 10) return nullptr;
    const bool short_of_memory =
        size() < limit_ && NearHeapLimit(shape_.page_size);
    if (may_refuse && short_of_memory && 2 * pinned_ > size()) return nullptr;
    owned = EvictFor(number, short_of_memory);
  }
  if (owned == nullptr) owned = Allocate();
  if (owned == nullptr && shape_.purgeable) {
    owned = EvictFor(number, /*short_of_memory=*/true);
  }
  if (owned == nullptr) return nullptr;

  CachedPage& page = *owned;
  page.number = number;
  page.pinned = true;
  ++pinned_;
  // This is how SQLite tells a new page from one that it has set up.
  std::memset(page.pExtra, 0, sizeof(void*));
  table_.Insert(std::move(owned));
  if (size() <= limit_) replacer_.Admit(page);
  return &page;
}

void SqliteCache::KeepOrDrop(CachedPage& page, bool discard) {
  if (!discard && !shape_.purgeable) return;
  if (!discard && size() <= limit_) {
    OfferFrame(page);
    if (page.frame != kNoFrame) return;
  }
  Remove(page, Removal::kDropped);
}

OwnedPage SqliteCache::EvictFor(PageNumber incoming, bool short_of_memory) {
  if (pinned_ >= limit_) return nullptr;
  OwnedPage freed = EvictEarlyVictims(incoming);
  const bool full = size() >= limit_ || short_of_memory;
  if (freed != nullptr || !full || pinned_ == size()) return freed;
  CachedPage* const victim = replacer_.ChooseVictim(incoming);
  return victim == nullptr ? nullptr : Remove(*victim, Removal::kEvicted);
}

OwnedPage SqliteCache::EvictEarlyVictims(PageNumber incoming) {
  OwnedPage freed;
  while (CachedPage* victim = replacer_.ChooseEarlyVictim(incoming)) {
    freed = Remove(*victim, Removal::kEvicted);
  }
  return freed;
}

void SqliteCache::OfferFrame(CachedPage& page) {
  if (size() > limit_) return;
  EvictEarlyVictims(page.number);
  replacer_.Admit(page);
}

OwnedPage SqliteCache::Remove(CachedPage& page, Removal why) {
  if (page.pinned) --pinned_;
  replacer_.Remove(page, why);
  return table_.Remove(page);
}

// From SQLite's allocator, so that its limits and statistics cover the pages.
OwnedPage SqliteCache::Allocate() const {
  auto* const bytes = static_cast<std::byte*>(
      sqlite3_malloc64(shape_.page_size + sizeof(CachedPage) +
                       std::max(shape_.extra_size, sizeof(void*))));
  if (bytes == nullptr) return nullptr;
  std::byte* const middle = bytes + shape_.page_size;
  return OwnedPage(new (middle) CachedPage{
      {.pBuf = bytes, .pExtra = middle + sizeof(CachedPage)}});
}

}  // namespace bpool::internal
