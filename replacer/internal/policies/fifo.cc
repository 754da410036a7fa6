#include "bpool/replacer/internal/policies/fifo.h"

#include <cstdint>
#include <limits>

#include "bpool/replacer/internal/policies/reasons.h"

namespace bpool::internal {

void FifoReplacer::SetCapacity(size_t frames) { queue_.Reserve(frames); }

void FifoReplacer::OnAdmit(const Access& access) {
  const bool scan = access.hint == AccessHint::kScan;
  Because(scan ? kScanMissReason : "joins the queue");
  queue_.Push(access.frame, scan ? FrameList::kOldest : FrameList::kNewest);
}

QuietPeriod FifoReplacer::OnHit(const Access& /*access*/) {
  Because("keeps its place, as hits change nothing");
  return {std::numeric_limits<uint32_t>::max()};
}

void FifoReplacer::OnRemove(FrameId frame, Removal /*why*/) {
  queue_.Remove(frame);
}

FrameId FifoReplacer::ChooseVictim(PageId /*incoming*/, CanEvict can_evict) {
  Because("has been in the pool longest");
  return queue_.FindVictim(can_evict);
}

size_t FifoReplacer::PeekVictims(std::span<FrameId> frames) const {
  return queue_.PeekVictims(frames);
}

std::vector<ReplacerQueue> FifoReplacer::Queues() const {
  return {{"fifo", queue_.ToVector()}};
}

}  // namespace bpool::internal
