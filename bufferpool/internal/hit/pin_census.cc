#include "bpool/bufferpool/internal/hit/pin_census.h"

#include <vector>

#include "bpool/base/port/process/fork.h"

namespace bpool::internal {
namespace {

// A release may not touch its pool after its decrement, since the pool may be
// gone. It finds the pool here, which also keeps it from going meanwhile.
struct AllCensuses {
  Mutex mutex;
  std::vector<PinCensus*> censuses BPOOL_GUARDED_BY(mutex);
  uint64_t wake_ups BPOOL_GUARDED_BY(mutex) = 0;
  ConditionVariable woken;

  void WakeAll() BPOOL_REQUIRES(mutex) {
    ++wake_ups;
    woken.NotifyAll();
  }
};

}  // namespace

PinCensus::Waiter::Waiter(PinCensus& census) : census_(census) {
  ++census_.waiters_;
  auto& all = OnePerProcess<AllCensuses>();
  const MutexLock lock(all.mutex);
  wake_ups_seen_ = all.wake_ups;
}

void PinCensus::Waiter::Wait(Deadline deadline) {
  auto& all = OnePerProcess<AllCensuses>();
  const MutexLock lock(all.mutex);
  while (all.wake_ups == wake_ups_seen_ &&
         all.woken.Wait(all.mutex, deadline)) {
  }
  wake_ups_seen_ = all.wake_ups;
}

PinCensus::PinCensus(const FrameTable& frames)
    : frames_(frames), reported_(frames), pinned_in_group_(frames.groups()) {
  auto& all = OnePerProcess<AllCensuses>();
  const MutexLock lock(all.mutex);
  all.censuses.push_back(this);
}

PinCensus::~PinCensus() {
  auto& all = OnePerProcess<AllCensuses>();
  const MutexLock lock(all.mutex);
  std::erase(all.censuses, this);
}

// A pin has to wake the waiters too. It has cleared the mark, so its unpin will
// not, and their census may have come just before this report.
void PinCensus::Report(FrameId frame) {
  reported_.Add(frame);
  WakeWaiters();
}

void PinCensus::NoteLastUnpin(const Frame* frame) {
  auto& all = OnePerProcess<AllCensuses>();
  const MutexLock lock(all.mutex);
  for (PinCensus* const census : all.censuses) {
    if (!census->frames_.Contains(frame)) continue;
    // If another pool has taken the address, the report is needless but
    // harmless.
    const FrameId id = census->frames_.IdOf(*frame);
    census->frames_[id].state.fetch_and(~kWatched);
    census->reported_.Add(id);
    if (census->waiters_.load() > 0) all.WakeAll();
  }
}

void PinCensus::WakeWaiters() {
  if (waiters_.load() == 0) return;
  auto& all = OnePerProcess<AllCensuses>();
  const MutexLock lock(all.mutex);
  all.WakeAll();
}

bool PinCensus::Take(absl::FunctionRef<void(size_t pinned)> use) {
  const MutexLock lock(mutex_);
  is_under_way_ = true;
  size_t group = FrameGroups::kStart;
  const auto count_and_forget = [&] {
    mutex_.AssumeHeld();
    CountGroup(group);
    return false;
  };
  while (reported_.VisitNext(group, count_and_forget)) {
  }
  use(pinned_);
  const bool stood_still = reported_.IsEmpty();
  is_under_way_ = false;
  return stood_still;
}

void PinCensus::CountGroup(size_t group) {
  uint8_t pinned = 0;
  for (size_t i = 0; i < FrameTable::kGroupSize; ++i) {
    std::atomic<FrameState>& state =
        frames_[ToFrameId(group * FrameTable::kGroupSize + i)].state;
    FrameState seen = state.load();
    while ((seen & kWatched) == 0 &&
           !state.compare_exchange_weak(seen, seen | kWatched)) {
    }
    if ((seen & kPins) != 0) ++pinned;
  }
  pinned_ = pinned_ - pinned_in_group_[group] + pinned;
  pinned_in_group_[group] = pinned;
}

}  // namespace bpool::internal
