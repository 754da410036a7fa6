#include "bpool/replacer/internal/policies/lru_k.h"

#include <string>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/replacer/internal/policies/reasons.h"
#include "bpool/replacer/internal/structures/quota.h"

namespace bpool::internal {

absl::StatusOr<std::unique_ptr<Replacer>> LruKReplacer::Create(Spec& spec) {
  Options options;
  BPOOL_ASSIGN_OR_RETURN(options.k, spec.Integer("k", options.k, 1, 255));
  BPOOL_ASSIGN_OR_RETURN(options.cold, spec.Real("cold", options.cold, 0, 1));
  BPOOL_ASSIGN_OR_RETURN(options.history,
                         spec.Real("history", options.history, 0, 16));
  BPOOL_ASSIGN_OR_RETURN(options.correlated,
                         spec.Real("correlated", options.correlated, 0, 1));
  BPOOL_ASSIGN_OR_RETURN(const std::string cap,
                         spec.Choice("cap", {"soft", "hard"}));
  options.hard_cap = cap == "hard";
  return std::make_unique<LruKReplacer>(options);
}

void LruKReplacer::SetCapacity(size_t frames) {
  cold_quota_ = QuotaOf(frames, options_.cold);
  if (options_.correlated > 0) {
    correlated_period_ =
        static_cast<uint32_t>(QuotaOf(frames, options_.correlated));
  }
  cold_.Reserve(frames);
  hot_.Reserve(frames);
  cold_pages_.Reserve(frames);
  history_.SetCapacity(ShareOf(frames, options_.history));
}

void LruKReplacer::OnAdmit(const Access& access) {
  NoteVisit(access.page);
  ColdPage& cold = cold_pages_[access.frame];
  cold = {.page = access.page,
          .references = history_.Take(access.page).value_or(0)};
  cold.counted_at = visits_;
  const bool hot = access.hint != AccessHint::kScan && CountReference(cold);
  Because(hot ? "enters the hot list, as this is its K-th known reference"
              : "enters the cold queue");
  (hot ? hot_ : cold_).Push(access.frame);
}

QuietPeriod LruKReplacer::OnHit(const Access& access) {
  if (access.hint == AccessHint::kScan) {
    Because(kScanHitReason);
    return {};
  }
  if (hot_.Contains(access.frame)) {
    Because("becomes the most recent hot page");
    hot_.MoveToNewest(access.frame);
    // Ask for quiet for a quarter of the correlated period, rounded up. The
    // whole period would blur the hot list's order enough to cost 3% more
    // misses.
    return {(correlated_period_ + 3) / 4};
  }

  NoteVisit(access.page);
  ColdPage& cold = cold_pages_[access.frame];
  const bool correlated = cold.references > 0 &&
                          visits_ - cold.counted_at < correlated_period_ &&
                          ++cold.burst < kLongestBurst;
  if (correlated) {
    Because("stays cold, as this reference is within its correlated period");
  } else if (CountReference(cold)) {
    Because("moves to the hot list, as this is its K-th reference");
    cold_.Remove(access.frame);
    hot_.Push(access.frame);
  } else {
    Because("stays cold, with fewer than K references");
  }
  return {};
}

void LruKReplacer::OnRemove(FrameId frame, Removal why) {
  if (hot_.Contains(frame)) {
    hot_.Remove(frame);
    return;
  }
  cold_.Remove(frame);
  const ColdPage& cold = cold_pages_[frame];
  if (why == Removal::kEvicted && cold.references > 0) {
    history_.Add(cold.page, cold.references);
  }
}

FrameId LruKReplacer::ChooseVictim(PageId /*incoming*/, CanEvict can_evict) {
  if (options_.hard_cap || cold_.size() >= cold_quota_ || hot_.empty()) {
    Because(options_.hard_cap
                ? "is the oldest cold page, and cold pages always go first"
                : "is the oldest cold page, and the cold queue has its quota");
    if (cold_.empty()) Because("is the least recent hot page; none is cold");
    return FrameList::FindVictimIn({&cold_, &hot_}, can_evict);
  }
  Because(
      "is the least recent hot page, and the cold queue is under its quota");
  return FrameList::FindVictimIn({&hot_, &cold_}, can_evict);
}

FrameId LruKReplacer::ChooseEarlyVictim(PageId incoming, CanEvict can_evict) {
  if (!options_.hard_cap) return kNoFrame;
  const bool enters_cold =
      history_.Peek(incoming).value_or(0) + 1U < options_.k;
  if (cold_.size() + (enters_cold ? 1 : 0) <= cold_quota_) return kNoFrame;
  Because("is the oldest cold page, and the cold queue is at its hard cap");
  return cold_.TryFindVictim(can_evict);
}

size_t LruKReplacer::PeekVictims(std::span<FrameId> frames) const {
  return FrameList::PeekVictimsIn(cold_, hot_, frames);
}

std::vector<ReplacerQueue> LruKReplacer::Queues() const {
  return {{"cold", cold_.ToVector()}, {"hot", hot_.ToVector()}};
}

std::string LruKReplacer::Describe(FrameId frame) const {
  if (hot_.Contains(frame)) return "hot";
  return absl::StrCat("count ", cold_pages_[frame].references);
}

void LruKReplacer::NoteVisit(PageId page) {
  if (page != last_visited_) ++visits_;
  last_visited_ = page;
}

bool LruKReplacer::CountReference(ColdPage& cold) {
  cold.counted_at = visits_;
  cold.burst = 0;
  return ++cold.references >= options_.k;
}

}  // namespace bpool::internal
