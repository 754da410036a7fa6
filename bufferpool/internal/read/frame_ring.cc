#include "bpool/bufferpool/internal/read/frame_ring.h"

#include <algorithm>

#include "bpool/base/exceptions.h"

namespace bpool::internal {
namespace {

using Kind = Outcome::Kind;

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
  if (!TryAllocating([&] { done_.push_back(page); })) Disown(page);
  if (done_.size() > limit_ + 1) DisownOldest();
}

// Without the lock the frame can change hands just after the check. That costs
// another ring's page its protection, which is only a matter of speed.
void FrameRing::Disown(Placement page) {
  Frame& frame = pool_.frames[page.frame];
  if (frame.Holds(page.page)) frame.state.fetch_and(~kInRing);
}

void FrameRing::DisownOldest() {
  Disown(done_.front());
  done_.pop_front();
}

size_t FrameRing::Limit() const {
  return std::clamp<size_t>(pool_.directory.capacity() / kPoolPerRing, 1,
                            kMaxRingBytes / pool_.frames.page_size());
}

Outcome FrameRing::MakeRoom(PageId incoming) {
  pool_.directory.replacer_mutex.AssertHeld();
  limit_ = Limit();
  if (!pool_.directory.has_free_frame()) {
    pool_.directory.feed.DrainMine();
    const Outcome recycled = Recycle(incoming.file());
    if (!recycled.done()) {
      // Dirty pages are left to gather, so that they are written in a batch.
      if (recycled.kind == Kind::kDirtyVictim && done_.size() >= limit_)
        return recycled;
      const Outcome grown = Grow(incoming);
      return grown.done() || grown.kind == Kind::kDirtyVictim ? grown
                                                              : recycled;
    }
    // While the pool shrinks, this one frame has to do.
    if (!pool_.directory.has_free_frame()) return recycled;
  }
  const Outcome outcome =
      pool_.directory.MakeRoom(incoming, VictimFilter::Usual(incoming.file()));
  return outcome.done() ? outcome : Outcome{Kind::kNoVictim};
}

Outcome FrameRing::Recycle(FileId own_file) {
  for (; !done_.empty(); DisownOldest()) {
    const auto [page, id] = done_.front();
    const auto look = pool_.frames.Look(id);
    // A page that somebody else has wanted is the replacer's to judge.
    if (!look || look->page != page ||
        (look->state & (kNeverHit | kWriteFailed)) != kNeverHit)
      continue;
    // So is one that it would take a write to another file to evict.
    if ((look->state & kDirty) != 0 && page.file() != own_file) continue;
    // The newest page is often still pinned by the owner, so it gets more time.
    if ((look->state & kPins) != 0 && done_.size() == 1) break;
    if ((look->state & (kDirty | kPins | kWriting)) == kDirty)
      return {Kind::kDirtyVictim, id, page};
    if (pool_.directory.TryEvict(id, Removal::kDropped)) {
      done_.pop_front();
      return {};
    }
  }
  return {Kind::kNoVictim};
}

Outcome FrameRing::Grow(PageId incoming) {
  VictimFilter filter = VictimFilter::Usual(incoming.file());
  if (evicted_freely_ < pool_.directory.capacity() / kPoolPerFreeChoice) {
    const Outcome outcome = pool_.directory.MakeRoom(incoming, filter);
    if (outcome.done()) ++evicted_freely_;
    return outcome;
  }
  if (only_hit_pages_left_) return {Kind::kNoVictim};
  filter.required = kNeverHit;
  const Outcome outcome = pool_.directory.MakeRoom(incoming, filter);
  only_hit_pages_left_ = outcome.kind == Kind::kNoVictim;
  return outcome;
}

}  // namespace bpool::internal
