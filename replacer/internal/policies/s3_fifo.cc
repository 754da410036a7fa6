#include "bpool/replacer/internal/policies/s3_fifo.h"

#include "absl/strings/str_cat.h"
#include "bpool/replacer/internal/policies/reasons.h"
#include "bpool/replacer/internal/structures/quota.h"

namespace bpool::internal {
namespace {

constexpr double kSmallShare = 0.1;
constexpr uint8_t kHitsForMain = 2;
constexpr uint8_t kMostHits = 3;

}  // namespace

void S3FifoReplacer::SetCapacity(size_t frames) {
  small_quota_ = QuotaOf(frames, kSmallShare);
  main_quota_ = frames - small_quota_;
  small_.Reserve(frames);
  main_.Reserve(frames);
  pages_.Reserve(frames);
  ghosts_.SetCapacity(main_quota_);
}

void S3FifoReplacer::OnAdmit(const Access& access) {
  pages_[access.frame] = {.id = access.page};
  const bool remembered = ghosts_.Take(access.page).has_value();
  if (access.hint == AccessHint::kScan) {
    Because(
        "is part of a scan, so it will be the next to leave the small queue");
    small_.Push(access.frame, FrameList::kOldest);
  } else if (remembered) {
    Because("left the small queue lately, so it enters the main queue");
    main_.Push(access.frame);
  } else {
    Because("enters the small queue");
    small_.Push(access.frame);
  }
}

QuietPeriod S3FifoReplacer::OnHit(const Access& access) {
  if (access.hint == AccessHint::kScan) {
    Because(kScanHitReason);
    return {};
  }
  Because("keeps its place, and has its hits counted, up to three");
  uint8_t& hits = pages_[access.frame].hits;
  if (hits < kMostHits) ++hits;
  return {};
}

void S3FifoReplacer::OnRemove(FrameId frame, Removal why) {
  const bool in_small = small_.Contains(frame);
  (in_small ? small_ : main_).Remove(frame);
  if (in_small && why == Removal::kEvicted) ghosts_.Add(pages_[frame].id);
}

FrameId S3FifoReplacer::ChooseVictim(PageId /*incoming*/, CanEvict can_evict) {
  const bool main_first = main_.size() > main_quota_;
  FrameList& first = main_first ? main_ : small_;
  FrameList& second = main_first ? small_ : main_;
  // Each round but the last uses up a hit, so there are no more rounds in all
  // than hits and misses.
  while (true) {
    const FrameId frame = FrameList::FindVictimIn({&first, &second}, can_evict);
    if (frame == kNoFrame) return kNoFrame;
    uint8_t& hits = pages_[frame].hits;
    if (small_.Contains(frame)) {
      Because("is the oldest page of the small queue with fewer than two hits");
      if (hits < kHitsForMain) return frame;
      hits = 0;
      small_.Remove(frame);
      main_.Push(frame);
    } else {
      Because("is the oldest page of the main queue with no hits left");
      if (hits == 0) return frame;
      --hits;
      main_.MoveToNewest(frame);
    }
  }
}

size_t S3FifoReplacer::PeekVictims(std::span<FrameId> frames) const {
  return FrameList::PeekVictimsIn(small_, main_, frames);
}

std::vector<ReplacerQueue> S3FifoReplacer::Queues() const {
  return {{"small", small_.ToVector()}, {"main", main_.ToVector()}};
}

std::string S3FifoReplacer::Describe(FrameId frame) const {
  return absl::StrCat("hits ", pages_[frame].hits);
}

}  // namespace bpool::internal
