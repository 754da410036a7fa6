#include "bpool/replacer/internal/policies/lru_k_exact.h"

#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "bpool/base/status_macros.h"
#include "bpool/replacer/internal/policies/reasons.h"
#include "bpool/replacer/internal/structures/quota.h"

namespace bpool::internal {
namespace {

// Added to the rank of a page with K references, so that all pages with fewer
// are evicted before it.
constexpr uint64_t kHasKReferences = uint64_t{1} << 63;

}  // namespace

absl::StatusOr<std::unique_ptr<Replacer>> ExactLruKReplacer::Create(
    Spec& spec) {
  Options options;
  BPOOL_ASSIGN_OR_RETURN(options.k, spec.Integer("k", options.k, 1, 32));
  BPOOL_ASSIGN_OR_RETURN(options.history,
                         spec.Real("history", options.history, 0, 16));
  BPOOL_ASSIGN_OR_RETURN(options.correlated,
                         spec.Real("correlated", options.correlated, 0, 1));
  BPOOL_ASSIGN_OR_RETURN(const std::string order,
                         spec.Choice("order", {"first", "last"}));
  options.by_last_reference = order == "last";
  return std::make_unique<ExactLruKReplacer>(options);
}

void ExactLruKReplacer::SetCapacity(size_t frames) {
  if (options_.correlated > 0)
    correlated_period_ = QuotaOf(frames, options_.correlated);
  pages_.Reserve(frames);
  recent_.Reserve(frames);
  ranked_.Reserve(frames);
  history_.SetCapacity(ShareOf(frames, options_.history));
}

void ExactLruKReplacer::OnAdmit(const Access& access) {
  Page& page = pages_[access.frame];
  page = {access.page, ++now_, history_.Take(access.page).value_or(Times())};
  if (access.hint == AccessHint::kScan) page.times.clear();
  Because(page.times.empty()
              ? "enters with one reference"
              : "enters with the references remembered from its last stay");
  CountReference(page);
  recent_.Push(access.frame);
  RankPagesPastTheirPeriod();
}

QuietPeriod ExactLruKReplacer::OnHit(const Access& access) {
  if (access.hint == AccessHint::kScan) {
    Because(kScanHitReason);
    return {};
  }
  Page& page = pages_[access.frame];
  if (++now_ - page.last <= correlated_period_) {
    Because("is within its correlated period, so the reference does not count");
  } else {
    Because("has the time of this reference noted");
    // A burst of correlated references has ended. It counts as one instant, so
    // the earlier times move forward by its length.
    const uint64_t burst = page.last - page.times.back();
    for (uint64_t& time : page.times) time += burst;
    CountReference(page);
  }
  page.last = now_;
  Unlist(access.frame);
  recent_.Push(access.frame);
  RankPagesPastTheirPeriod();
  return {};
}

void ExactLruKReplacer::OnRemove(FrameId frame, Removal why) {
  Unlist(frame);
  Page& page = pages_[frame];
  if (why == Removal::kEvicted) history_.Add(page.id, std::move(page.times));
}

FrameId ExactLruKReplacer::ChooseVictim(PageId /*incoming*/,
                                        CanEvict can_evict) {
  FrameId victim = ranked_.TryFindVictim(can_evict);
  if (victim == kNoFrame) victim = recent_.FindVictim(can_evict);
  if (victim == kNoFrame) victim = ranked_.FindVictim(can_evict);
  if (victim == kNoFrame) return kNoFrame;

  if (recent_.Contains(victim)) {
    Because(
        "is the least recent page, and all are in their correlated periods");
  } else if (HasKReferences(victim)) {
    Because("is the page whose K-th latest reference is oldest");
  } else if (options_.by_last_reference) {
    Because("is the least recent of the pages with fewer than K references");
  } else {
    Because("is the earliest of the pages with fewer than K references");
  }
  return victim;
}

size_t ExactLruKReplacer::PeekVictims(std::span<FrameId> frames) const {
  return ranked_.PeekVictims(frames);
}

std::vector<ReplacerQueue> ExactLruKReplacer::Queues() const {
  std::vector<ReplacerQueue> queues = {{"under-k"}, {"has-k"}};
  for (const FrameId frame : ranked_.ToVector()) {
    queues[HasKReferences(frame) ? 1 : 0].frames.push_back(frame);
  }
  if (correlated_period_ > 0) queues.push_back({"spared", recent_.ToVector()});
  return queues;
}

std::string ExactLruKReplacer::Describe(FrameId frame) const {
  const Times& times = pages_[frame].times;
  return absl::StrCat("count ", times.size(),
                      times.size() == 1 ? ", time " : ", times ",
                      absl::StrJoin(times, " "));
}

void ExactLruKReplacer::CountReference(Page& page) const {
  if (page.times.size() == options_.k) page.times.erase(page.times.begin());
  page.times.push_back(now_);
}

void ExactLruKReplacer::Unlist(FrameId frame) {
  if (recent_.Contains(frame)) {
    recent_.Remove(frame);
  } else {
    ranked_.Remove(frame);
  }
}

void ExactLruKReplacer::RankPagesPastTheirPeriod() {
  while (!recent_.empty()) {
    const FrameId frame = recent_.Peek(FrameList::kOldest);
    const Page& page = pages_[frame];
    if (now_ - page.last < correlated_period_) return;
    recent_.Remove(frame);
    uint64_t time = page.times.front();
    if (HasKReferences(frame)) {
      time += kHasKReferences;
    } else if (options_.by_last_reference) {
      time = page.last;
    }
    ranked_.Insert(frame, {time, page.last});
  }
}

}  // namespace bpool::internal
