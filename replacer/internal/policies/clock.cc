#include "bpool/replacer/internal/policies/clock.h"

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/replacer/internal/policies/reasons.h"

namespace bpool::internal {

absl::StatusOr<std::unique_ptr<Replacer>> ClockReplacer::Create(Spec& spec) {
  Options options;
  BPOOL_ASSIGN_OR_RETURN(const std::string bit,
                         spec.Choice("bit", {"clear", "set"}));
  options.loads_set = bit == "set";
  BPOOL_ASSIGN_OR_RETURN(options.max_count,
                         spec.Integer("max", options.max_count, 1, 255));
  return std::make_unique<ClockReplacer>(options);
}

void ClockReplacer::SetCapacity(size_t frames) {
  ring_.Reserve(frames);
  counts_.Reserve(frames);
}

void ClockReplacer::OnAdmit(const Access& access) {
  const bool scan = access.hint == AccessHint::kScan;
  if (scan) {
    Because(kScanMissReason);
  } else if (options_.loads_set) {
    Because(has_counts() ? "enters behind the hand, with a count of 1"
                         : "enters behind the hand, with its bit set");
  } else {
    Because(has_counts() ? "enters behind the hand, with a count of 0"
                         : "enters behind the hand, with its bit clear");
  }
  counts_[access.frame] = options_.loads_set && !scan ? 1 : 0;
  ring_.Push(access.frame, scan ? FrameList::kOldest : FrameList::kNewest);
}

QuietPeriod ClockReplacer::OnHit(const Access& access) {
  if (access.hint == AccessHint::kScan) {
    Because(kScanHitReason);
    return {};
  }
  Because(has_counts() ? "has its count raised, unless that is at its limit"
                       : "has its bit set");
  uint8_t& count = counts_[access.frame];
  if (count < options_.max_count) ++count;
  return {};
}

void ClockReplacer::OnRemove(FrameId frame, Removal /*why*/) {
  ring_.Remove(frame);
}

FrameId ClockReplacer::ChooseVictim(PageId /*incoming*/, CanEvict can_evict) {
  Because(has_counts() ? "is under the hand, and its count is 0"
                       : "is under the hand, and its bit is clear");
  FrameId frame = Advance(can_evict);
  while (frame != kNoFrame && counts_[frame] > 0) {
    Because(has_counts() ? "has the first count of 0 that the hand finds; it "
                           "lowers those it passes"
                         : "has the first clear bit that the hand finds; it "
                           "clears those it passes");
    --counts_[frame];
    ring_.MoveToNewest(frame);
    frame = Advance(can_evict);
  }
  return frame;
}

size_t ClockReplacer::PeekVictims(std::span<FrameId> frames) const {
  return ring_.PeekVictims(frames);
}

std::vector<ReplacerQueue> ClockReplacer::Queues() const {
  return {{"clock", ring_.ToVector()}};
}

std::string ClockReplacer::Describe(FrameId frame) const {
  return absl::StrCat(has_counts() ? "count " : "bit ", counts_[frame],
                      frame == ring_.Peek(FrameList::kOldest) ? ", hand" : "");
}

FrameId ClockReplacer::Advance(CanEvict can_evict) {
  const FrameId found = ring_.FindVictim(can_evict);
  if (!options_.loads_set || found == kNoFrame) return found;
  // A long run of pinned pages stays where it is, so that the list can skip it.
  size_t pinned = 0;
  for (FrameId frame = ring_.Peek(FrameList::kOldest); frame != found;
       frame = ring_.Next(frame, FrameList::kOldest)) {
    if (++pinned == FrameList::kRefusalsPerSearch) return found;
  }
  for (; pinned > 0; --pinned)
    ring_.MoveToNewest(ring_.Peek(FrameList::kOldest));
  return found;
}

}  // namespace bpool::internal
