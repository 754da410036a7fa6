// Cleans the replacer's next victims, so that a miss finds them ready. It has
// no timer: evictions wake it, and only after one of them has met a dirty page.
// So an idle or read-only pool costs nothing, and does not even have the
// thread.

#ifndef BPOOL_BUFFERPOOL_INTERNAL_WRITE_BACKGROUND_WRITER_H_
#define BPOOL_BUFFERPOOL_INTERNAL_WRITE_BACKGROUND_WRITER_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <thread>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "bpool/base/mutex.h"
#include "bpool/bufferpool/internal/state/shared_state.h"
#include "bpool/bufferpool/internal/write/write_back.h"

namespace bpool::internal {

// Thread-safe. Call it without the replacer's lock.
class BackgroundWriter {
 public:
  BackgroundWriter(SharedState& pool, WriteBack& write_back, bool enabled)
      : pool_(pool), write_back_(write_back), enabled_(enabled) {}
  ~BackgroundWriter() { Stop(); }

  // Both wait for the round in progress. After Stop there is no other.
  void AwaitIdle() BPOOL_EXCLUDES(mutex_);
  void Stop() BPOOL_EXCLUDES(mutex_);

  // Starts a round, which also writes `wanted` if that is given. Returns false
  // if there is no thread to do one.
  bool NoteDirtyVictim(Placement wanted = {}) BPOOL_EXCLUDES(mutex_);

  void NoteEvictions() BPOOL_EXCLUDES(mutex_) {
    const uint64_t next = next_round_at_.load(std::memory_order_relaxed);
    if (next == kAsleep || pool_.directory.evictions() < next) return;
    const MutexLock lock(mutex_);
    StartRound();
  }

  // The dirty ones among the likely next victims. Empty if memory is short.
  std::vector<Placement> FindDirtyVictims() {
    return FindDirty(/*for_round=*/false);
  }

 private:
  static constexpr uint64_t kAsleep = ~uint64_t{0};
  static constexpr size_t kMostWanted = 64;

  size_t Lookahead() const;
  // For a round, the replacer may choose the pages itself.
  std::vector<Placement> FindDirty(bool for_round);
  void StartRound() BPOOL_REQUIRES(mutex_);
  void Run() BPOOL_EXCLUDES(mutex_);

  SharedState& pool_;
  WriteBack& write_back_;
  // The count of evictions at which the next round is due. Changed under
  // `mutex_`.
  std::atomic<uint64_t> next_round_at_ = kAsleep;
  // Where a policy does not say what is next, rounds go through all frames in
  // turn.
  size_t sweep_ BPOOL_GUARDED_BY(pool_.directory.replacer_mutex) = 0;

  alignas(64) Mutex mutex_;
  ConditionVariable changed_;
  bool enabled_ BPOOL_GUARDED_BY(mutex_);
  bool round_wanted_ BPOOL_GUARDED_BY(mutex_) = false;
  // For the next round. A miss that finds no room here waits in vain, once.
  absl::InlinedVector<Placement, kMostWanted> wanted_ BPOOL_GUARDED_BY(mutex_);
  bool in_round_ BPOOL_GUARDED_BY(mutex_) = false;
  // The latest rounds that found nothing to write.
  int idle_rounds_ BPOOL_GUARDED_BY(mutex_) = 0;
  std::thread thread_ BPOOL_GUARDED_BY(mutex_);
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_WRITE_BACKGROUND_WRITER_H_
