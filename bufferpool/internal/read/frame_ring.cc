#include "bpool/bufferpool/internal/read/frame_ring.h"

#include <algorithm>

#include "bpool/base/exceptions.h"

namespace bpool::internal {
namespace {

using Kind = Outcome::Kind;

// All rings together, paused ones too, take at most one frame in this many.
constexpr size_t kPoolPerBudget = 8;
// A ring takes whatever victim the policy offers until it has one frame in this
// many. After that it takes only pages that no lookup has hit, because a policy
// such as MRU would offer it the hottest ones.
constexpr size_t kPoolPerFreeChoice = 256;

}  // namespace

FrameRing::FrameRing(SharedState& pool, RingBudget& budget, size_t most_bytes)
    : pool_(pool),
      budget_(budget),
      most_frames_(most_bytes / pool.frames.page_size()) {
  std::list<FrameRing*> node = {this};
  place_ = node.begin();
  const MutexLock lock(pool_.directory.replacer_mutex);
  budget_.rings.splice(budget_.rings.end(), node);
  ++budget_.ring_count;
}

FrameRing::~FrameRing() {
  {
    const MutexLock lock(pool_.directory.replacer_mutex);
    budget_.rings.erase(place_);
    --budget_.ring_count;
    budget_.frames_held -= entries_.size();
    budget_.evicted_freely -= evicted_freely_;
  }
  for (const Entry& entry : entries_) Disown(entry.page);
}

size_t FrameRing::Budget() const {
  return pool_.directory.capacity() / kPoolPerBudget;
}

size_t FrameRing::Limit() const {
  return std::clamp<size_t>(Budget() / budget_.ring_count.load(), 1,
                            most_frames_);
}

void FrameRing::Add(Placement page, bool is_read_ahead) {
  pool_.directory.replacer_mutex.AssertHeld();
  const Entry entry = {page, is_read_ahead ? ++read_ahead_ : 0};
  if (TryAllocating([&] {
        pool_.directory.replacer_mutex.AssertHeld();
        entries_.push_back(entry);
      })) {
    ++budget_.frames_held;
  } else {
    Disown(page);
  }
  // Each may have one page more, which its owner is still using.
  TrimTo(Limit() + 1);
  if (budget_.frames_held > Budget() + 2 * budget_.rings.size()) {
    for (FrameRing* const ring : budget_.rings) ring->TrimTo(ring->Limit() + 1);
  }
}

std::vector<Placement> FrameRing::Pages() const {
  std::vector<Placement> pages;
  const MutexLock lock(pool_.directory.replacer_mutex);
  for (size_t i = 0; IsDone(i); ++i) pages.push_back(entries_[i].page);
  return pages;
}

// Without the lock the frame can change hands just after the check. That costs
// another ring's page its protection, which is only a matter of speed.
void FrameRing::Disown(Placement page) const {
  Frame& frame = pool_.frames[page.frame];
  if (frame.Holds(page.page)) frame.state.fetch_and(~kInRing);
}

void FrameRing::TrimTo(size_t pages) {
  pool_.directory.replacer_mutex.AssertHeld();
  for (; entries_.size() > pages; entries_.pop_front()) {
    Disown(entries_.front().page);
    --budget_.frames_held;
  }
}

Outcome FrameRing::MakeRoom(PageId incoming) {
  pool_.directory.replacer_mutex.AssertHeld();
  if (!pool_.directory.has_free_frame()) {
    pool_.directory.feed.DrainMine();
    const Outcome recycled = Recycle(incoming.file());
    if (!recycled.done()) {
      // Dirty pages are left to gather, so that they are written in a batch.
      if (recycled.kind == Kind::kDirtyVictim && entries_.size() >= Limit()) {
        return recycled;
      }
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
  for (; IsDone(0); TrimTo(entries_.size() - 1)) {
    const auto [page, id] = entries_.front().page;
    const auto look = pool_.frames.Look(id);
    // A page that somebody else has wanted is the replacer's to judge.
    if (!look || look->page != page ||
        (look->state & (kNeverHit | kWriteFailed)) != kNeverHit) {
      continue;
    }
    // So is one that it would take a write to another file to evict.
    if ((look->state & kDirty) != 0 && page.file() != own_file) continue;
    // The newest page is often still pinned by the owner, so it gets more time.
    if ((look->state & kPins) != 0 && !IsDone(1)) break;
    if ((look->state & (kDirty | kPins | kWriting)) == kDirty) {
      return {Kind::kDirtyVictim, id, page};
    }
    if (pool_.directory.TryEvict(id, Removal::kDropped)) {
      entries_.pop_front();
      --budget_.frames_held;
      return {};
    }
  }
  return {Kind::kNoVictim};
}

Outcome FrameRing::Grow(PageId incoming) {
  VictimFilter filter = VictimFilter::Usual(incoming.file());
  if (budget_.evicted_freely <
      pool_.directory.capacity() / kPoolPerFreeChoice) {
    const Outcome outcome = pool_.directory.MakeRoom(incoming, filter);
    if (outcome.done()) {
      ++evicted_freely_;
      ++budget_.evicted_freely;
    }
    return outcome;
  }
  if (only_hit_pages_left_) return {Kind::kNoVictim};
  filter.required = kNeverHit;
  const Outcome outcome = pool_.directory.MakeRoom(incoming, filter);
  only_hit_pages_left_ = outcome.kind == Kind::kNoVictim;
  return outcome;
}

}  // namespace bpool::internal
