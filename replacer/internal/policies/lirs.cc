#include "bpool/replacer/internal/policies/lirs.h"

#include "bpool/base/status_macros.h"
#include "bpool/replacer/internal/policies/reasons.h"
#include "bpool/replacer/internal/structures/quota.h"

namespace bpool::internal {
namespace {

constexpr double kHirShare = 0.01;

}  // namespace

absl::StatusOr<std::unique_ptr<Replacer>> LirsReplacer::Create(Spec& spec) {
  BPOOL_ASSIGN_OR_RETURN(const double history, spec.Real("history", 1, 0, 16));
  return std::make_unique<LirsReplacer>(history);
}

void LirsReplacer::SetCapacity(size_t frames) {
  lir_quota_ = frames - QuotaOf(frames, kHirShare);
  lir_.Reserve(frames);
  hir_.Reserve(frames);
  pages_.Reserve(frames);
  ghosts_.SetCapacity(ShareOf(frames, history_));
  DemoteExcess();
}

void LirsReplacer::OnAdmit(const Access& access) {
  const uint64_t referenced_at = ghosts_.Take(access.page).value_or(0);
  if (access.hint == AccessHint::kScan) {
    Because(kScanMissReason);
    pages_[access.frame] = {.id = access.page};
    hir_.Push(access.frame, FrameList::kOldest);
    return;
  }
  pages_[access.frame] = {access.page, referenced_at};
  Place(access.frame);
}

QuietPeriod LirsReplacer::OnHit(const Access& access) {
  if (access.hint == AccessHint::kScan) {
    Because(kScanHitReason);
    return {};
  }
  if (lir_.Contains(access.frame)) {
    Because("becomes the most recent LIR page");
    lir_.MoveToNewest(access.frame);
    pages_[access.frame].referenced_at = ++now_;
  } else {
    hir_.Remove(access.frame);
    Place(access.frame);
  }
  return {};
}

void LirsReplacer::OnRemove(FrameId frame, Removal why) {
  (lir_.Contains(frame) ? lir_ : hir_).Remove(frame);
  const Page& page = pages_[frame];
  if (why == Removal::kEvicted && IsOnStack(page.referenced_at)) {
    ghosts_.Add(page.id, page.referenced_at);
  }
}

FrameId LirsReplacer::ChooseVictim(PageId /*incoming*/, CanEvict can_evict) {
  const FrameId victim = FrameList::FindVictimIn({&hir_, &lir_}, can_evict);
  Because(victim != kNoFrame && lir_.Contains(victim)
              ? "is the least recent LIR page, and no HIR page can go"
              : "is the oldest page of the HIR queue");
  return victim;
}

size_t LirsReplacer::PeekVictims(std::span<FrameId> frames) const {
  return FrameList::PeekVictimsIn(hir_, lir_, frames);
}

std::vector<ReplacerQueue> LirsReplacer::Queues() const {
  return {{"hir", hir_.ToVector()}, {"lir", lir_.ToVector()}};
}

bool LirsReplacer::IsOnStack(uint64_t referenced_at) const {
  return !lir_.empty() &&
         referenced_at > pages_[lir_.Peek(FrameList::kOldest)].referenced_at;
}

void LirsReplacer::Place(FrameId frame) {
  if (lir_.size() < lir_quota_) {
    Because("becomes a LIR page, as there is room for one");
    lir_.Push(frame);
  } else if (IsOnStack(pages_[frame].referenced_at)) {
    Because(
        "came back sooner than the least recent LIR page, and takes its place");
    lir_.Push(frame);
    DemoteExcess();
  } else {
    Because("joins the HIR queue, as it has no recent earlier reference");
    hir_.Push(frame);
  }
  pages_[frame].referenced_at = ++now_;
}

void LirsReplacer::DemoteExcess() {
  while (lir_.size() > lir_quota_) {
    const FrameId frame = lir_.Peek(FrameList::kOldest);
    lir_.Remove(frame);
    hir_.Push(frame);
  }
}

}  // namespace bpool::internal
