#include "bpool/bufferpool/internal/state/guarded_replacer.h"

#include <algorithm>

#include "bpool/base/exceptions.h"
#include "bpool/base/mutex.h"

namespace bpool::internal {
namespace {

// Few enough that finding them holds nobody up.
constexpr size_t kLikelyVictims = 4096;

// Postponed events are replayed without the lock until this few are left, or
// until this many rounds have not caught up with the misses.
constexpr size_t kFewEvents = 64;
constexpr int kMostReplays = 16;

template <typename Call>
absl::Status CallReplacer(Call call) {
  return CatchExceptions("the replacer", [&] {
    call();
    return absl::OkStatus();
  });
}

}  // namespace

template <typename Call>
bool GuardedReplacer::TryCall(Call call) {
  if (mode_ != Mode::kWorking) [[unlikely]]
    return false;
  absl::Status thrown = CallReplacer(call);
  if (thrown.ok()) [[likely]]
    return true;
  error_ = std::move(thrown);
  mode_ = Mode::kBroken;
  return false;
}

absl::Status GuardedReplacer::SetCapacity(size_t frames, SpinningMutex& lock) {
  TryAllocating(
      [&] { likely_victims_.resize(std::min(size_ / 8, kLikelyVictims)); });
  likely_victims_.resize(PeekVictims(likely_victims_));
  absl::Status status;
  if (mode_ == Mode::kWorking) {
    mode_ = Mode::kBusy;
    absl::Status thrown;
    {
      const MutexUnlock unlock(lock);
      status = CallReplacer([&] { replacer_->SetCapacity(frames); });
      // It may have got part of the way.
      if (!status.ok() && capacity_ > 0)
        thrown = CallReplacer([&] { replacer_->SetCapacity(capacity_); });
    }
    for (int round = 0;
         round < kMostReplays && thrown.ok() && postponed_.size() > kFewEvents;
         ++round) {
      const std::vector<Event> events = std::exchange(postponed_, {});
      const MutexUnlock unlock(lock);
      thrown = Replay(events);
    }
    if (thrown.ok() && mode_ == Mode::kBusy) thrown = Replay(postponed_);
    mode_ =
        thrown.ok() && mode_ == Mode::kBusy ? Mode::kWorking : Mode::kBroken;
    if (status.ok()) error_.Update(thrown);
    postponed_ = std::vector<Event>();
  }
  likely_victims_ = std::vector<FrameId>();
  if (status.ok()) capacity_ = frames;
  largest_capacity_ = std::max(largest_capacity_, capacity_);
  return status;
}

void GuardedReplacer::OnAdmit(Access access) {
  ++size_;
  access.frame = AliasOf(access.frame);
  if (!TryCall([&] { replacer_->OnAdmit(access); })) Postpone({access});
}

QuietPeriod GuardedReplacer::OnHit(Access access) {
  access.frame = AliasOf(access.frame);
  QuietPeriod quiet;
  TryCall([&] { quiet = replacer_->OnHit(access); });
  return quiet;
}

void GuardedReplacer::OnDirty(FrameId frame) {
  TryCall([&] { replacer_->OnDirty(AliasOf(frame)); });
}

void GuardedReplacer::OnClean(FrameId frame) {
  TryCall([&] { replacer_->OnClean(AliasOf(frame)); });
}

void GuardedReplacer::OnRemove(FrameId frame, Removal why) {
  --size_;
  const FrameId alias = AliasOf(frame);
  if (!TryCall([&] { replacer_->OnRemove(alias, why); })) {
    // The victim was not the replacer's choice, so it counts as dropped.
    Postpone({{.frame = alias}, Removal::kDropped});
  }
}

template <typename Choose>
FrameId GuardedReplacer::ChooseByAlias(CanEvict can_evict, Choose choose) {
  if (!has_aliases_) [[likely]]
    return choose(can_evict);
  return FrameOf(
      choose([&](FrameId alias) { return can_evict(FrameOf(alias)); }));
}

FrameId GuardedReplacer::ChooseVictim(PageId incoming, CanEvict can_evict) {
  FrameId victim = kNoFrame;
  const auto choose = [&](CanEvict filter) {
    return replacer_->ChooseVictim(incoming, filter);
  };
  return TryCall([&] { victim = ChooseByAlias(can_evict, choose); })
             ? victim
             : ChooseAsStandIn(can_evict);
}

FrameId GuardedReplacer::ChooseEarlyVictim(PageId incoming,
                                           CanEvict can_evict) {
  FrameId victim = kNoFrame;
  const auto choose = [&](CanEvict filter) {
    return replacer_->ChooseEarlyVictim(incoming, filter);
  };
  TryCall([&] { victim = ChooseByAlias(can_evict, choose); });
  return victim;
}

size_t GuardedReplacer::PeekVictims(std::span<FrameId> frames) {
  size_t count = 0;
  if (frames.empty()) return count;
  TryCall([&] { count = replacer_->PeekVictims(frames); });
  return TranslateList(frames, count);
}

std::optional<size_t> GuardedReplacer::ChoosePagesToClean(
    std::span<FrameId> frames) {
  std::optional<size_t> count;
  TryCall([&] { count = replacer_->ChoosePagesToClean(frames); });
  if (!count) return std::nullopt;
  return TranslateList(frames, *count);
}

size_t GuardedReplacer::TranslateList(std::span<FrameId> frames,
                                      size_t count) const {
  count = std::min(count, frames.size());
  for (FrameId& frame : frames.first(count)) frame = FrameOf(frame);
  return count;
}

void GuardedReplacer::OnMove(FrameId from, FrameId to) {
  const auto give = [&](FrameId frame, FrameId alias) {
    alias_of_frame_[ToIndex(frame)] = frame_of_alias_[ToIndex(alias)] =
        static_cast<uint32_t>(frame) ^ static_cast<uint32_t>(alias);
  };
  const FrameId pages_alias = AliasOf(from);
  give(from, AliasOf(to));
  give(to, pages_alias);
  has_aliases_ = true;
}

void GuardedReplacer::Postpone(const Event& event) {
  if (mode_ != Mode::kBusy ||
      TryAllocating([&] { postponed_.push_back(event); }))
    return;
  error_ = OutOfMemory();
  mode_ = Mode::kBroken;
}

absl::Status GuardedReplacer::Replay(std::span<const Event> events) const {
  return CallReplacer([&] {
    for (const auto& [access, removal] : events) {
      removal ? replacer_->OnRemove(access.frame, *removal)
              : replacer_->OnAdmit(access);
    }
  });
}

FrameId GuardedReplacer::ChooseAsStandIn(CanEvict can_evict) {
  for (size_t i = 0; i < likely_victims_.size(); ++i) {
    const FrameId frame =
        likely_victims_[++stand_in_hand_ % likely_victims_.size()];
    if (can_evict(frame)) return frame;
  }
  for (size_t i = 0; i < largest_capacity_; ++i) {
    const FrameId frame = ToFrameId(++stand_in_hand_ % largest_capacity_);
    if (can_evict(frame)) return frame;
  }
  return kNoFrame;
}

}  // namespace bpool::internal
