#include "bpool/bufferpool/internal/state/hit_feed.h"

#include <algorithm>

namespace bpool::internal {
namespace {

constexpr uint32_t kHalfOfClock = uint32_t{1} << 31;

}  // namespace

void HitFeed::Record(const Access& access, bool report) {
  HitLog* const log = path_.logs.MineOrNew();
  if (log == nullptr) {
    ++hits_without_log_;
    ++time_;
    if (report) Report(access);
  } else if (log->Record(access, path_.frames[access.frame], report)) {
    DrainMine();
  }
}

void HitFeed::DrainMine() {
  if (HitLog* log = path_.logs.MineOrNew()) {
    Drain(*log);
    log->Rearm();
  }
}

void HitFeed::DrainAll() {
  misses_since_drain_all_ = 0;
  for (const auto& log : path_.logs.all()) Drain(*log);
}

void HitFeed::DrainBeforeMiss(size_t frames) {
  if (++misses_since_drain_all_ > frames / 32) DrainAll();
  DrainMine();
}

void HitFeed::NoteAdmission(FrameId id) {
  time_ += kHitsPerMiss;
  path_.frames[id].quiet_until.store(0, std::memory_order_relaxed);
  frames_used_ = std::max(frames_used_, ToIndex(id) + 1);
}

uint64_t HitFeed::hits() const {
  uint64_t hits = hits_without_log_;
  for (const auto& log : path_.logs.all()) hits += log->hits();
  return hits;
}

// Frames have room for 32 bits of time. Ending all quiet periods early now and
// then is cheaper than allowing for the wrap on every hit.
void HitFeed::RewindClock() {
  time_ = 0;
  for (size_t i = 0; i < frames_used_; ++i) {
    path_.frames[ToFrameId(i)].quiet_until.store(0, std::memory_order_relaxed);
  }
}

void HitFeed::Drain(HitLog& log) {
  time_ += log.TakeNewHits();
  if (now() >= kHalfOfClock) RewindClock();
  log.Drain([&](const Access& access) { Report(access); });
  log.SetClock(now());
}

void HitFeed::Report(const Access& access) {
  Frame& frame = path_.frames[access.frame];
  if (!frame.Holds(access.page)) return;  // Evicted since.

  const FrameState state = frame.state.load(std::memory_order_relaxed);
  if ((state & kPrefetched) != 0) {
    frame.state.fetch_and(~kPrefetched);
    return;
  }
  if ((state & kNeverHit) != 0 && access.hint == AccessHint::kLookup) {
    frame.state.fetch_and(~kNeverHit);
  }
  const uint32_t quiet =
      std::min(replacer_.OnHit(access).misses, kHalfOfClock / 4);
  if (quiet > 0) {
    frame.quiet_until.store(now() + quiet, std::memory_order_relaxed);
  }
}

}  // namespace bpool::internal
