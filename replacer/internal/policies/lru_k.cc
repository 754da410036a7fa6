#include "bpool/replacer/internal/policies/lru_k.h"

#include <string>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/replacer/internal/policies/reasons.h"
#include "bpool/replacer/internal/structures/quota.h"

namespace bpool::internal {
namespace {

// A loop that is longer than the cold queue and the history together makes no
// page hot, and so could never displace hot pages that nobody wants any more.
// Such a page is stale after this many times the pool's size in visits.
constexpr uint64_t kStalePools = 12;
// While the least recent hot page is stale, a full history takes only one new
// page in this many, and so reaches this many times as far back.
constexpr uint32_t kThinning = 4;

}  // namespace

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
  pages_.Reserve(frames);
  history_size_ = ShareOf(frames, options_.history);
  history_.SetCapacity(history_size_);
  stale_age_ = kStalePools * frames;
}

void LruKReplacer::OnAdmit(const Access& access) {
  NoteVisit(access.page);
  Page& cold = pages_[access.frame];
  cold = {.id = access.page,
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
    pages_[access.frame].counted_at = visits_;
    // Ask for quiet for a quarter of the correlated period, rounded up. The
    // whole period would blur the hot list's order enough to cost 3% more
    // misses.
    return {(correlated_period_ + 3) / 4};
  }

  NoteVisit(access.page);
  Page& cold = pages_[access.frame];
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
  const Page& cold = pages_[frame];
  if (why == Removal::kEvicted && cold.references > 0 &&
      (cold.references > 1 || !SkipsHistory())) {
    history_.Add(cold.id, cold.references);
  }
}

FrameId LruKReplacer::ChooseVictim(PageId /*incoming*/, CanEvict can_evict) {
  if (options_.hard_cap || cold_.size() >= cold_quota_ || hot_.empty()) {
    const FrameId victim = FrameList::FindVictimIn({&cold_, &hot_}, can_evict);
    if (victim != kNoFrame && hot_.Contains(victim)) {
      Because(cold_.empty()
                  ? "is the least recent hot page; none is cold"
                  : "is the least recent hot page, and no cold page can go");
    } else {
      Because(
          options_.hard_cap
              ? "is the oldest cold page, and cold pages always go first"
              : "is the oldest cold page, and the cold queue has its quota");
    }
    return victim;
  }
  const FrameId victim = FrameList::FindVictimIn({&hot_, &cold_}, can_evict);
  Because(victim != kNoFrame && cold_.Contains(victim)
              ? "is the oldest cold page, and no hot page can go"
              : "is the least recent hot page, and the cold queue is under its "
                "quota");
  return victim;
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
  return absl::StrCat("count ", pages_[frame].references);
}

void LruKReplacer::NoteVisit(PageId page) {
  if (page != last_visited_) ++visits_;
  last_visited_ = page;
}

bool LruKReplacer::CountReference(Page& cold) {
  cold.counted_at = visits_;
  cold.burst = 0;
  return ++cold.references >= options_.k;
}

// A loop that is longer than the cold queue and the history together makes no
// page hot, and so would never displace stale ones. Remembering only some pages
// lengthens the history's reach with no more memory.
bool LruKReplacer::SkipsHistory() {
  const bool is_stale =
      history_.size() >= history_size_ && !hot_.empty() &&
      visits_ - pages_[hot_.Peek(FrameList::kOldest)].counted_at > stale_age_;
  return is_stale && ++evictions_while_stale_ % kThinning != 0;
}

}  // namespace bpool::internal
