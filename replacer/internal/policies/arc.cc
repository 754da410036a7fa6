#include "bpool/replacer/internal/policies/arc.h"

#include <algorithm>

#include "bpool/replacer/internal/policies/reasons.h"

namespace bpool::internal {

void ArcReplacer::SetCapacity(size_t frames) {
  capacity_ = frames;
  t1_target_ = std::min(t1_target_, static_cast<double>(frames));
  t1_.Reserve(frames);
  t2_.Reserve(frames);
  b1_.SetCapacity(frames);
  b2_.SetCapacity(frames);
  pages_.Reserve(frames);
}

void ArcReplacer::OnAdmit(const Access& access) {
  AdaptTo(access.page);
  adapted_to_.reset();
  pages_[access.frame] = access.page;
  const bool in_b1 = b1_.Take(access.page).has_value();
  const bool in_b2 = b2_.Take(access.page).has_value();
  if (access.hint == AccessHint::kScan) {
    Because("is part of a scan, so it will be the next to leave T1");
    t1_.Push(access.frame, FrameList::kOldest);
  } else if (in_b1 || in_b2) {
    Because(in_b1
                ? "was lately evicted from T1, whose target grows; it enters T2"
                : "was lately evicted from T2, so T1's target shrinks; it "
                  "enters T2");
    t2_.Push(access.frame);
  } else {
    Because("enters T1, the list of pages seen once");
    t1_.Push(access.frame);
  }
  TrimGhosts();
}

QuietPeriod ArcReplacer::OnHit(const Access& access) {
  if (access.hint == AccessHint::kScan) {
    Because(kScanHitReason);
    return {};
  }
  Because("becomes the most recent page of T2, the list of pages seen again");
  (t1_.Contains(access.frame) ? t1_ : t2_).Remove(access.frame);
  t2_.Push(access.frame);
  return {};
}

void ArcReplacer::OnRemove(FrameId frame, Removal why) {
  const bool in_t1 = t1_.Contains(frame);
  (in_t1 ? t1_ : t2_).Remove(frame);
  if (why == Removal::kEvicted) (in_t1 ? b1_ : b2_).Add(pages_[frame]);
}

FrameId ArcReplacer::ChooseVictim(PageId incoming, CanEvict can_evict) {
  AdaptTo(incoming);
  const auto t1_size = static_cast<double>(t1_.size());
  const bool t1_too_long =
      t1_size > t1_target_ || (t1_size == t1_target_ && b2_.Peek(incoming));
  const bool t1_first = t2_.empty() || (t1_too_long && !t1_.empty());
  const FrameId victim = t1_first
                             ? FrameList::FindVictimIn({&t1_, &t2_}, can_evict)
                             : FrameList::FindVictimIn({&t2_, &t1_}, can_evict);
  if (victim != kNoFrame && t1_.Contains(victim)) {
    Because(t1_first
                ? "is the least recent page of T1, which has reached its target"
                : "is the least recent page of T1, and no page of T2 can go");
  } else {
    Because(t1_first
                ? "is the least recent page of T2, and no page of T1 can go"
                : "is the least recent page of T2, as T1 is within its target");
  }
  return victim;
}

size_t ArcReplacer::PeekVictims(std::span<FrameId> frames) const {
  return FrameList::PeekVictimsIn(t1_, t2_, frames);
}

std::vector<ReplacerQueue> ArcReplacer::Queues() const {
  return {{"t1", t1_.ToVector()}, {"t2", t2_.ToVector()}};
}

void ArcReplacer::AdaptTo(PageId missed) {
  if (adapted_to_ == missed) return;
  adapted_to_ = missed;
  const auto b1_size = static_cast<double>(b1_.size());
  const auto b2_size = static_cast<double>(b2_.size());
  if (b1_.Peek(missed)) {
    t1_target_ += std::max(1.0, b2_size / b1_size);
  } else if (b2_.Peek(missed)) {
    t1_target_ -= std::max(1.0, b1_size / b2_size);
  }
  t1_target_ = std::clamp(t1_target_, 0.0, static_cast<double>(capacity_));
}

// The paper's two bounds: T1 and B1 together hold no more pages than the pool
// has frames, and neither do B1 and B2.
void ArcReplacer::TrimGhosts() {
  b1_.TrimTo(capacity_ - std::min(capacity_, t1_.size()));
  b2_.TrimTo(capacity_ - b1_.size());
}

}  // namespace bpool::internal
