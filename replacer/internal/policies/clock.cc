#include "bpool/replacer/internal/policies/clock.h"

#include "bpool/replacer/internal/policies/reasons.h"

namespace bpool::internal {

void ClockReplacer::SetCapacity(size_t frames) {
  ring_.Reserve(frames);
  pages_.Reserve(frames);
}

void ClockReplacer::OnAdmit(const Access& access) {
  const bool scan = access.hint == AccessHint::kScan;
  Because(scan ? kScanMissReason
               : "enters behind the hand, with its bit clear");
  pages_[access.frame].referenced = false;
  ring_.Push(access.frame, scan ? FrameList::kOldest : FrameList::kNewest);
}

QuietPeriod ClockReplacer::OnHit(const Access& access) {
  if (access.hint == AccessHint::kScan) {
    Because(kScanHitReason);
    return {};
  }
  Because("has its bit set");
  pages_[access.frame].referenced = true;
  return {};
}

void ClockReplacer::OnRemove(FrameId frame, Removal /*why*/) {
  ring_.Remove(frame);
}

FrameId ClockReplacer::ChooseVictim(PageId /*incoming*/, CanEvict can_evict) {
  Because("is under the hand, and its bit is clear");
  FrameId frame = ring_.FindVictim(can_evict);
  while (frame != kNoFrame && pages_[frame].referenced) {
    Because(
        "has the first clear bit that the hand finds; it clears those it "
        "passes");
    pages_[frame].referenced = false;
    ring_.MoveToNewest(frame);
    frame = ring_.FindVictim(can_evict);
  }
  return frame;
}

size_t ClockReplacer::PeekVictims(std::span<FrameId> frames) const {
  return ring_.PeekVictims(frames);
}

std::vector<ReplacerQueue> ClockReplacer::Queues() const {
  return {{"clock", ring_.ToVector()}};
}

}  // namespace bpool::internal
