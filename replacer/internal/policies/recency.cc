#include "bpool/replacer/internal/policies/recency.h"

#include "bpool/replacer/internal/policies/reasons.h"

namespace bpool::internal {

void RecencyReplacer::SetCapacity(size_t frames) { list_.Reserve(frames); }

void RecencyReplacer::OnAdmit(const Access& access) {
  if (access.hint == AccessHint::kScan) {
    Because(kScanMissReason);
    list_.Push(access.frame, list_.victim_end());
  } else {
    Because("enters as the most recently used page");
    list_.Push(access.frame);
  }
}

QuietPeriod RecencyReplacer::OnHit(const Access& access) {
  if (access.hint == AccessHint::kScan) {
    Because(kScanHitReason);
  } else {
    Because("becomes the most recently used page");
    list_.MoveToNewest(access.frame);
  }
  return {};
}

void RecencyReplacer::OnRemove(FrameId frame, Removal /*why*/) {
  list_.Remove(frame);
}

FrameId RecencyReplacer::ChooseVictim(PageId /*incoming*/, CanEvict can_evict) {
  Because(list_.victim_end() == FrameList::kOldest
              ? "is the least recently used page"
              : "is the most recently used page");
  return list_.FindVictim(can_evict);
}

size_t RecencyReplacer::PeekVictims(std::span<FrameId> frames) const {
  return list_.PeekVictims(frames);
}

std::vector<ReplacerQueue> RecencyReplacer::Queues() const {
  const bool lru = list_.victim_end() == FrameList::kOldest;
  return {{lru ? "lru" : "mru", list_.ToVector()}};
}

}  // namespace bpool::internal
