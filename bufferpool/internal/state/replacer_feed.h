// Carries references from the threads' logs to the replacer. The first that it
// hears of a page is the admission, whichever thread that comes from, and the
// rest are hits. It also keeps the clock that quiet periods run on.

#ifndef BPOOL_BUFFERPOOL_INTERNAL_STATE_REPLACER_FEED_H_
#define BPOOL_BUFFERPOOL_INTERNAL_STATE_REPLACER_FEED_H_

#include <cstddef>
#include <cstdint>
#include <memory>

#include "bpool/bufferpool/internal/hit/inline_state.h"
#include "bpool/bufferpool/internal/state/free_frames.h"
#include "bpool/bufferpool/internal/state/guarded_replacer.h"
#include "bpool/bufferpool/internal/state/size_advisor.h"
#include "bpool/replacer/replacer.h"

namespace bpool::internal {

// Needs the replacer's lock throughout.
class ReplacerFeed {
 public:
  ReplacerFeed(InlineState& pool, GuardedReplacer& replacer,
               const FreeFrames& free_frames)
      : pool_(pool), replacer_(replacer), free_frames_(free_frames) {}

  // These three go straight to the replacer, past the logs.
  void Admit(const Access& access, bool is_new);
  void RecordHit(const Access& access, bool report);
  // Says whether the page in the frame is dirty now, if there is one.
  void ReportState(FrameId id);

  void Drain(ReferenceLog& log);
  // Drains the calling thread's log, and lets it add to it again.
  void DrainMine();
  void DrainAll();

  uint64_t hits() const;

  // If set, it hears of the references too.
  std::unique_ptr<SizeAdvisor> advisor;

 private:
  static constexpr uint64_t kHitsPerMiss = QuietPeriod::kHitsPerMiss;

  uint32_t now() const { return static_cast<uint32_t>(time_ / kHitsPerMiss); }
  void RewindClock();
  void CountHits(uint64_t hits);
  void Report(const Access& access, Occasion occasion);
  void ReportHit(const Access& access);

  InlineState& pool_;
  GuardedReplacer& replacer_;
  const FreeFrames& free_frames_;
  uint64_t time_ = 0;  // In hits, of which a miss counts as kHitsPerMiss.
  uint64_t hits_without_log_ = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_STATE_REPLACER_FEED_H_
