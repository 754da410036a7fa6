#include "bpool/bufferpool/internal/state/replacer_feed.h"

#include <algorithm>

namespace bpool::internal {
namespace {

constexpr uint32_t kHalfOfClock = uint32_t{1} << 31;

}  // namespace

void ReplacerFeed::Admit(const Access& access) {
  time_ += kHitsPerMiss;
  replacer_.OnAdmit(access);
}

void ReplacerFeed::RecordHit(const Access& access, bool report) {
  ++hits_without_log_;
  ++time_;
  if (report) Report(access);
}

void ReplacerFeed::Drain(ReferenceLog& log) {
  time_ += log.TakeNewHits();
  if (now() >= kHalfOfClock) RewindClock();
  log.Drain([&](const Access& access) { Report(access); });
  log.SetClock(now());
}

void ReplacerFeed::DrainMine() {
  if (PerThread* const mine = pool_.threads.Mine()) {
    Drain(mine->log);
    mine->log.Rearm();
  }
}

uint64_t ReplacerFeed::hits() const {
  uint64_t hits = hits_without_log_;
  for (const PerThread* thread = pool_.threads.first(); thread != nullptr;
       thread = thread->next) {
    hits += thread->log.hits();
  }
  return hits;
}

// Frames have room for 32 bits of time. Ending all quiet periods early now and
// then is cheaper than allowing for the wrap on every hit.
void ReplacerFeed::RewindClock() {
  time_ = 0;
  for (size_t i = 0; i < free_frames_.end(); ++i) {
    pool_.frames[ToFrameId(i)].quiet_until.store(0, std::memory_order_relaxed);
  }
}

void ReplacerFeed::Report(const Access& access) {
  Frame& frame = pool_.frames[access.frame];
  const FrameState state = frame.state.load(std::memory_order_acquire);
  if ((state & kResident) == 0 || !frame.Holds(access.page))
    return;  // Evicted since.

  if ((state & (kUnannounced | kPrefetched)) != 0) {
    frame.state.fetch_and(~(kUnannounced | kPrefetched));
    if ((state & kUnannounced) != 0) Admit(access);
    return;
  }
  if ((state & kNeverHit) != 0 && access.hint == AccessHint::kLookup) {
    frame.state.fetch_and(~kNeverHit);
  }
  const uint32_t quiet =
      std::min(replacer_.OnHit(access).misses, kHalfOfClock / 4);
  if (quiet > 0)
    frame.quiet_until.store(now() + quiet, std::memory_order_relaxed);
}

}  // namespace bpool::internal
