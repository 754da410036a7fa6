#include "bpool/bufferpool/internal/hit_feed.h"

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
  } else if (report ? log->Record(access,
                                  path_.frames[access.frame].quiet_until.load())
                    : log->Count()) {
    Drain(*log);
  }
}

void HitFeed::DrainMine() {
  if (HitLog* log = path_.logs.MineOrNew()) Drain(*log);
}

void HitFeed::DrainAll() {
  misses_since_drain_all_ = 0;
  for (const auto& log : path_.logs.all()) Drain(*log);
}

void HitFeed::DrainBeforeMiss(size_t frames) {
  if (++misses_since_drain_all_ > frames / 32) DrainAll();
  DrainMine();
}

void HitFeed::NoteAdmission(Frame& frame) {
  time_ += kHitsPerMiss;
  frame.quiet_until.store(now() - kHalfOfClock, std::memory_order_relaxed);
}

uint64_t HitFeed::hits() const {
  uint64_t hits = hits_without_log_;
  for (const auto& log : path_.logs.all()) hits += log->hits();
  return hits;
}

void HitFeed::Drain(HitLog& log) {
  time_ += log.TakeNewHits();
  log.Drain([&](const Access& access) { Report(access); });
  // Twice over, as this copy of the clock falls behind the one in the frames.
  log.SetClock(now(), 2 * longest_quiet_);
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
    longest_quiet_ = std::max(longest_quiet_, quiet);
    frame.quiet_until.store(now() + quiet, std::memory_order_relaxed);
  }
}

}  // namespace bpool::internal
