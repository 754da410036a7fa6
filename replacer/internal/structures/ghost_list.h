#ifndef BPOOL_REPLACER_INTERNAL_STRUCTURES_GHOST_LIST_H_
#define BPOOL_REPLACER_INTERNAL_STRUCTURES_GHOST_LIST_H_

#include <cstddef>
#include <optional>
#include <utility>
#include <variant>
#include <vector>

#include "bpool/replacer/frame_list.h"
#include "bpool/replacer/internal/structures/page_index.h"
#include "bpool/storage/page_id.h"

namespace bpool::internal {

// Remembers evicted pages ("ghosts"), each with a note, and forgets the oldest
// first. A ghost occupies a slot, which is numbered with a FrameId so that a
// FrameList can keep the slots in order. Only SetCapacity allocates.
template <typename Note = std::monostate>
class GhostList {
 public:
  size_t size() const { return used_.size(); }

  // Keeps the newest pages that fit.
  void SetCapacity(size_t pages) {
    TrimTo(pages);
    if (pages == capacity_) return;
    GhostList resized;
    resized.capacity_ = pages;
    const size_t slots = pages + 1;
    resized.index_ = PageIndex(slots, 1);
    resized.used_.Reserve(slots);
    resized.notes_.resize(slots);
    resized.unused_.reserve(slots);
    for (size_t i = slots; i-- > 0;) resized.unused_.push_back(ToFrameId(i));

    for (FrameId slot = used_.Peek(FrameList::kOldest); slot != kNoFrame;
         slot = used_.Next(slot, FrameList::kOldest)) {
      resized.Add(index_.page(slot), std::move(notes_[ToIndex(slot)]));
    }
    *this = std::move(resized);
  }

  // Requires that `page` is absent. The list may run one over its capacity
  // until the next Take, so that the victim of a miss cannot push out the very
  // page that was missed.
  void Add(PageId page, Note note = {}) {
    if (capacity_ == 0) return;
    TrimTo(capacity_);
    const FrameId slot = unused_.back();
    unused_.pop_back();
    index_.Insert(page, slot);
    used_.Push(slot);
    notes_[ToIndex(slot)] = std::move(note);
  }

  // Returns the note on `page`, if it is remembered.
  std::optional<Note> Peek(PageId page) const {
    const FrameId slot = index_.Find(page);
    if (slot == kNoFrame) return std::nullopt;
    return notes_[ToIndex(slot)];
  }

  // Like Peek, and forgets the page.
  std::optional<Note> Take(PageId page) {
    if (used_.empty()) return std::nullopt;
    std::optional<Note> note;
    if (const FrameId slot = index_.Find(page); slot != kNoFrame) {
      note = std::move(notes_[ToIndex(slot)]);
      Forget(slot);
    }
    TrimTo(capacity_);
    return note;
  }

  void TrimTo(size_t pages) {
    while (used_.size() > pages) Forget(used_.Peek(FrameList::kOldest));
  }

 private:
  void Forget(FrameId slot) {
    index_.Erase(slot);
    used_.Remove(slot);
    unused_.push_back(slot);
  }

  size_t capacity_ = 0;
  PageIndex index_{0, 1};
  FrameList used_;  // Slots of `index_`, by age.
  std::vector<FrameId> unused_;
  std::vector<Note> notes_;
};

}  // namespace bpool::internal

#endif  // BPOOL_REPLACER_INTERNAL_STRUCTURES_GHOST_LIST_H_
