#ifndef BPOOL_BUFFERPOOL_INTERNAL_STATE_HIT_FEED_H_
#define BPOOL_BUFFERPOOL_INTERNAL_STATE_HIT_FEED_H_

#include <cstddef>
#include <cstdint>

#include "bpool/bufferpool/internal/hit/hit_path.h"
#include "bpool/replacer/replacer.h"

namespace bpool::internal {

// Carries hits from the threads' logs to the replacer, and keeps the clock that
// quiet periods run on. Needs the directory's lock throughout.
class HitFeed {
 public:
  HitFeed(HitPath& path, Replacer& replacer)
      : path_(path), replacer_(replacer) {}

  // Takes one hit from a thread that may have no log yet.
  void Record(const Access& access, bool report);

  void DrainMine();
  void DrainAll();

  // Call before each choice of a victim. The caller's own hits always come
  // first. Other threads' come often enough that one which seldom drains its
  // log, or has ended, does not lose its pages for it.
  void DrainBeforeMiss(size_t frames);

  // Advances the clock, and starts the new page with no quiet period.
  void NoteAdmission(FrameId id);

  uint64_t hits() const;

 private:
  static constexpr uint64_t kHitsPerMiss = QuietPeriod::kHitsPerMiss;

  uint32_t now() const { return static_cast<uint32_t>(time_ / kHitsPerMiss); }
  void RewindClock();
  void Drain(HitLog& log);
  void Report(const Access& access);

  HitPath& path_;
  Replacer& replacer_;
  uint64_t time_ = 0;  // In hits.
  size_t frames_used_ = 0;
  size_t misses_since_drain_all_ = 0;
  uint64_t hits_without_log_ = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_STATE_HIT_FEED_H_
