#include "bpool/bufferpool/internal/read/frame_ring.h"

#include <algorithm>

namespace bpool::internal {
namespace {

// Enough to keep a fast device busy with large requests.
constexpr size_t kMaxRingBytes = size_t{4} << 20;

// A ring takes at most this part of the pool, ...
constexpr size_t kPoolPerRing = 8;
// ... and beyond this part only pages that no lookup has hit, because a policy
// such as MRU would offer it the hottest ones.
constexpr size_t kPoolPerFreeChoice = 256;

}  // namespace

FrameRing::~FrameRing() {
  while (!done_.empty()) DisownOldest();
}

void FrameRing::Add(Placement page) {
  done_.push_back(page);
  if (done_.size() > limit_ + 1) DisownOldest();
}

// Without the lock the frame can change hands just after the check. That costs
// another ring's page its protection, which is only a matter of speed.
void FrameRing::Disown(Placement page) {
  Frame& frame = pool_.frames()[page.frame];
  if (frame.Holds(page.page)) frame.state.fetch_and(~kInRing);
}

void FrameRing::DisownOldest() {
  Disown(done_.front());
  done_.pop_front();
}

size_t FrameRing::Limit() const {
  return std::clamp<size_t>(pool_.directory.capacity() / kPoolPerRing, 1,
                            kMaxRingBytes / pool_.frames().page_size());
}

Room FrameRing::MakeRoom(PageId incoming) {
  limit_ = Limit();
  Directory& directory = pool_.directory;
  if (!directory.has_free_frame()) {
    directory.hit_feed().DrainMine();
    const Room recycled = Recycle();
    if (recycled.kind != Room::Kind::kFree) {
      // Dirty pages are left to gather, so that they are written in a batch.
      const bool may_grow =
          recycled.kind != Room::Kind::kDirtyVictim || done_.size() < limit_;
      if (!may_grow) return recycled;
      const Room grown = Grow(incoming);
      const bool promising = grown.kind == Room::Kind::kFree ||
                             grown.kind == Room::Kind::kDirtyVictim;
      return promising ? grown : recycled;
    }
    // While the pool shrinks, this one frame has to do.
    if (!directory.has_free_frame()) return recycled;
  }
  const Room room = directory.TryMakeRoom(incoming, {});
  return room.kind == Room::Kind::kFree ? room : Room{Room::Kind::kAllPinned};
}

Room FrameRing::Recycle() {
  // The newest page is often still pinned by the owner, so it gets more time.
  for (; !done_.empty(); DisownOldest()) {
    const auto [page, id] = done_.front();
    const FrameState state = pool_.frames()[id].state.load();
    // A page that somebody else has wanted is the replacer's to judge.
    if (!pool_.frames()[id].Holds(page) || (state & kNeverHit) == 0 ||
        (state & kWriteFailed) != 0) {
      continue;
    }
    if ((state & kPins) != 0 && done_.size() == 1) break;
    if ((state & (kDirty | kPins | kWriting)) == kDirty) {
      return {Room::Kind::kDirtyVictim, id};
    }
    if (pool_.directory.TryEvict(id, Removal::kDropped)) {
      done_.pop_front();
      return {};
    }
  }
  return {Room::Kind::kAllPinned};
}

Room FrameRing::Grow(PageId incoming) {
  Directory& directory = pool_.directory;
  if (evicted_freely_ < directory.capacity() / kPoolPerFreeChoice) {
    const Room room = directory.TryMakeRoom(incoming, {});
    if (room.kind == Room::Kind::kFree) ++evicted_freely_;
    return room;
  }
  if (only_hit_pages_left_) return {Room::Kind::kAllPinned};
  const Room room = directory.TryMakeRoom(incoming, {.required = kNeverHit});
  only_hit_pages_left_ = room.kind == Room::Kind::kAllPinned;
  return room;
}

}  // namespace bpool::internal
