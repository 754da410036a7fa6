#include "bpool/sqlite/internal/replacer_adapter.h"

#include <algorithm>
#include <utility>

#include "absl/status/status.h"
#include "bpool/base/exceptions.h"
#include "bpool/replacer/registry.h"

namespace bpool::internal {
namespace {

constexpr size_t kFramesWithoutReplacer = 16;
constexpr size_t kFirstCapacity = 64;
// How far the capacity may run ahead of the pages, to spare an early victim.
constexpr size_t kMostFramesPerPage = 64;

PageId IdOfPage(PageNumber number) { return {FileId{0}, number}; }

}  // namespace

template <typename Call>
void ReplacerAdapter::Guard(Call call) {
  const absl::Status status = CatchExceptions("the replacer", [&] {
    call();
    return absl::OkStatus();
  });
  if (!status.ok()) [[unlikely]] {
    DiscardReplacer();
  }
}

void ReplacerAdapter::DiscardReplacer() {
  replacer_.reset();
  victims_before_retry_ = capacity_;
  for (CachedPage* const page : pages_) {
    if (page != nullptr) page->quiet_until = CachedPage::kForEver;
  }
}

void ReplacerAdapter::SetLimit(size_t pages) {
  limit_ = pages;
  const size_t frames = std::max<size_t>(pages, 1);
  if (frames < capacity_) SetCapacity(frames);
}

CachedPage* ReplacerAdapter::ChooseEarlyVictim(PageNumber incoming) {
  if (frames_in_use() >= capacity_) Grow();
  const auto can_evict = [this](FrameId id) {
    return Evictable(id) != nullptr;
  };
  CachedPage* victim = nullptr;
  // While the capacity is below the limit, so is any quota that the policy
  // takes as a share of it. So before evicting, grow and ask again.
  do {
    victim = nullptr;
    if (replacer_ == nullptr) break;
    Guard([&] {
      victim = Evictable(
          replacer_->ChooseEarlyVictim(IdOfPage(incoming), can_evict));
    });
  } while (victim != nullptr &&
           capacity_ < kMostFramesPerPage * frames_in_use() && Grow());
  return victim;
}

CachedPage* ReplacerAdapter::ChooseVictim(PageNumber incoming) {
  return ChooseVictimFor(IdOfPage(incoming));
}

void ReplacerAdapter::Admit(CachedPage& page) {
  if (frames_in_use() >= capacity_) return;
  if (free_.empty()) {
    page.frame = ToFrameId(pages_.size());
    pages_.push_back(&page);
  } else {
    page.frame = free_.back();
    free_.pop_back();
    pages_[ToIndex(page.frame)] = &page;
  }
  if (replacer_ != nullptr) Guard([&] { ReportAdmission(page); });
}

void ReplacerAdapter::Remove(CachedPage& page, Removal why) {
  if (page.frame == kNoFrame) return;
  if (replacer_ != nullptr) {
    Guard([&] { replacer_->OnRemove(page.frame, why); });
  }
  pages_[ToIndex(page.frame)] = nullptr;
  free_.push_back(std::exchange(page.frame, kNoFrame));
  page.quiet_until = CachedPage::kForEver;
}

void ReplacerAdapter::Reset() {
  replacer_.reset();
  victims_before_retry_ = 0;
  capacity_ = 0;
  pages_ = std::vector<CachedPage*>();
  free_ = std::vector<FrameId>();
}

bool ReplacerAdapter::Grow() {
  if (capacity_ >= limit_) return false;
  const size_t next = capacity_ == 0 ? kFramesWithoutReplacer
                                     : std::max(kFirstCapacity, 2 * capacity_);
  return SetCapacity(std::min(limit_, next));
}

bool ReplacerAdapter::SetCapacity(size_t frames) {
  // With this room, Admit and Remove need no memory.
  const bool has_memory = TryAllocating([&] {
    pages_.reserve(frames);
    free_.reserve(frames);
  });
  if (!has_memory) return false;
  const size_t before = std::exchange(capacity_, frames);
  if (replacer_ != nullptr) {
    Guard([&] { replacer_->SetCapacity(frames); });
  } else if (before > 0 || frames == limit_) {
    StartReplacer();
  }
  return true;
}

void ReplacerAdapter::StartReplacer() {
  Guard([&] {
    absl::StatusOr<std::unique_ptr<Replacer>> made = MakeReplacer(policy_);
    if (!made.ok()) {
      DiscardReplacer();
      return;
    }
    replacer_ = *std::move(made);
    // Frame ids must be below some capacity that the replacer has had. If the
    // limit has fallen since they were given out, it starts large and then
    // shrinks.
    replacer_->SetCapacity(std::max(capacity_, pages_.size()));
    for (CachedPage* const page : pages_) {
      if (page == nullptr) continue;
      AskForEarlyVictimLate(IdOfPage(page->number));
      ReportAdmission(*page);
    }
    if (capacity_ < pages_.size()) replacer_->SetCapacity(capacity_);
  });
}

void ReplacerAdapter::AskForEarlyVictimLate(PageId incoming) {
  replacer_->ChooseEarlyVictim(incoming, [](FrameId) { return false; });
}

void ReplacerAdapter::ReportAdmission(CachedPage& page) {
  page.quiet_until = 0;
  time_ += QuietPeriod::kHitsPerMiss;
  replacer_->OnAdmit({IdOfPage(page.number), page.frame});
}

CachedPage* ReplacerAdapter::ChooseVictimFor(PageId incoming) {
  if (frames_in_use() == 0) return nullptr;
  const bool starts_now = replacer_ == nullptr && victims_before_retry_ == 0;
  if (starts_now) StartReplacer();
  const auto can_evict = [this](FrameId id) {
    return Evictable(id) != nullptr;
  };
  CachedPage* victim = nullptr;
  if (replacer_ != nullptr) {
    Guard([&] {
      if (starts_now) AskForEarlyVictimLate(incoming);
      victim = Evictable(replacer_->ChooseVictim(incoming, can_evict));
    });
  }
  return replacer_ != nullptr ? victim : ChooseWithoutReplacer();
}

CachedPage* ReplacerAdapter::ChooseWithoutReplacer() {
  --victims_before_retry_;
  for (size_t i = 0; i < pages_.size(); ++i) {
    hand_ = (hand_ + 1) % pages_.size();
    if (CachedPage* const page = Evictable(ToFrameId(hand_))) return page;
  }
  return nullptr;
}

CachedPage* ReplacerAdapter::Evictable(FrameId frame) const {
  if (ToIndex(frame) >= pages_.size()) return nullptr;
  CachedPage* const page = pages_[ToIndex(frame)];
  return page != nullptr && !page->pinned ? page : nullptr;
}

void ReplacerAdapter::ReportHit(CachedPage& page) {
  Guard([&] {
    const QuietPeriod quiet =
        replacer_->OnHit({IdOfPage(page.number), page.frame});
    page.quiet_until = time_ + quiet.misses * QuietPeriod::kHitsPerMiss;
  });
}

}  // namespace bpool::internal
