#include "bpool/bufferpool/internal/state/replacer_feed.h"

#include <algorithm>

namespace bpool::internal {
namespace {

constexpr uint32_t kHalfOfClock = uint32_t{1} << 30;

}  // namespace

void ReplacerFeed::Admit(const Access& access, bool is_new) {
  time_ += kHitsPerMiss;
  replacer_.OnAdmit(access);
  if (advisor != nullptr) advisor->OnAdmit(access, is_new);
}

void ReplacerFeed::RecordHit(const Access& access, bool report) {
  ++hits_without_log_;
  CountHits(1);
  if (report) Report(access, Occasion::kReference);
}

void ReplacerFeed::ReportState(FrameId id) {
  Frame& frame = pool_.frames[id];
  const FrameState state = frame.state.load(std::memory_order_acquire);
  if ((state & (kResident | kUnannounced)) != kResident) return;
  if ((state & kDirty) != 0) {
    replacer_.OnDirty(id);
    return;
  }
  replacer_.OnClean(id);
  // The replacer has to hear of the write that makes the page dirty again.
  frame.quiet_until.store(0, std::memory_order_relaxed);
}

void ReplacerFeed::Drain(ReferenceLog& log) {
  CountHits(log.TakeNewHits());
  if (now() >= kHalfOfClock) RewindClock();
  log.Drain([&](const Access& access, Occasion occasion) {
    Report(access, occasion);
  });
  log.SetClock(now());
}

void ReplacerFeed::DrainMine() {
  if (PerThread* const mine = pool_.threads.Mine()) {
    Drain(mine->log);
    mine->log.Rearm();
  }
}

void ReplacerFeed::DrainAll() {
  for (PerThread* thread = pool_.threads.first(); thread != nullptr;
       thread = thread->next) {
    Drain(thread->log);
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

// Frames have room for 31 bits of time. Ending all quiet periods early now and
// then is cheaper than allowing for the wrap on every hit.
void ReplacerFeed::RewindClock() {
  time_ = 0;
  for (size_t i = 0; i < free_frames_.end(); ++i) {
    pool_.frames[ToFrameId(i)].quiet_until.store(0, std::memory_order_relaxed);
  }
}

void ReplacerFeed::CountHits(uint64_t hits) {
  time_ += hits;
  if (advisor != nullptr) advisor->CountHits(hits);
}

void ReplacerFeed::Report(const Access& access, Occasion occasion) {
  Frame& frame = pool_.frames[access.frame];
  const FrameState state = frame.state.load(std::memory_order_acquire);
  if ((state & kResident) == 0 || !frame.Holds(access.page))
    return;  // Evicted since.
  if (occasion == Occasion::kChangeOfState) {
    ReportState(access.frame);
    return;
  }

  if ((state & (kUnannounced | kPrefetched)) != 0) {
    frame.state.fetch_and(~(kUnannounced | kPrefetched));
    if ((state & kUnannounced) != 0) {
      Admit(access, occasion == Occasion::kCreation);
    } else {
      if (advisor != nullptr) advisor->DiscountHit();
      if (access.is_write) replacer_.OnDirty(access.frame);
    }
  } else {
    if ((state & kNeverHit) != 0 && access.hint == AccessHint::kLookup)
      frame.state.fetch_and(~kNeverHit);
    ReportHit(access);
  }
  // The page may have been written back while the write waited in a log.
  if (access.is_write && (state & (kDirty | kPins)) == 0)
    ReportState(access.frame);
}

void ReplacerFeed::ReportHit(const Access& access) {
  const QuietPeriod quiet = replacer_.OnHit(access);
  uint32_t misses = std::min(quiet.misses, kHalfOfClock / 4);
  if (advisor != nullptr) misses = std::min(misses, advisor->OnHit(access));
  if (misses == 0) return;
  pool_.frames[access.frame].quiet_until.store(
      ReferenceLog::QuietUntil(now() + misses, quiet.except_writes),
      std::memory_order_relaxed);
}

}  // namespace bpool::internal
