#include "bpool/replacer/internal/ghost_list.h"

#include <utility>

namespace bpool::internal {

void GhostList::SetCapacity(size_t pages) {
  TrimTo(pages);
  GhostList resized;
  resized.capacity_ = pages;
  const size_t slots = pages + 1;
  resized.index_ = PageIndex(slots, 1);
  resized.used_.Reserve(slots);
  resized.counts_.resize(slots);
  resized.unused_.reserve(slots);
  for (size_t i = slots; i-- > 0;) resized.unused_.push_back(ToFrameId(i));

  for (FrameId slot = used_.Peek(FrameList::kOldest); slot != kNoFrame;
       slot = used_.Next(slot, FrameList::kOldest)) {
    resized.Add(index_.page(slot), counts_[ToIndex(slot)]);
  }
  *this = std::move(resized);
}

void GhostList::Add(PageId page, uint8_t count) {
  if (capacity_ == 0) return;
  TrimTo(capacity_);
  const FrameId slot = unused_.back();
  unused_.pop_back();
  index_.Insert(page, slot);
  used_.Push(slot);
  counts_[ToIndex(slot)] = count;
}

uint8_t GhostList::Peek(PageId page) const {
  const FrameId slot = index_.Find(page);
  return slot == kNoFrame ? 0 : counts_[ToIndex(slot)];
}

uint8_t GhostList::Take(PageId page) {
  if (used_.empty()) return 0;
  uint8_t count = 0;
  if (const FrameId slot = index_.Find(page); slot != kNoFrame) {
    count = counts_[ToIndex(slot)];
    Forget(slot);
  }
  TrimTo(capacity_);
  return count;
}

void GhostList::Forget(FrameId slot) {
  index_.Erase(slot);
  used_.Remove(slot);
  unused_.push_back(slot);
}

void GhostList::TrimTo(size_t pages) {
  while (used_.size() > pages) Forget(used_.Peek(FrameList::kOldest));
}

}  // namespace bpool::internal
