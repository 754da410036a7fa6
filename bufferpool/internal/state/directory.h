// Puts pages into frames and takes them out again: the mechanism that the
// replacer gives a policy to. It does no I/O and never waits. What it cannot do
// at once, it reports as an Outcome, and the caller sees to that without the
// lock.
//
// The replacer's calls must not overlap, so it has a lock: "the replacer's
// lock", the only one that all misses share. Every removal of a page happens
// under it. A page can enter without it, given a free frame; admitter.h has the
// reason.

#ifndef BPOOL_BUFFERPOOL_INTERNAL_STATE_DIRECTORY_H_
#define BPOOL_BUFFERPOOL_INTERNAL_STATE_DIRECTORY_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "bpool/base/spinning_mutex.h"
#include "bpool/bufferpool/internal/hit/inline_state.h"
#include "bpool/bufferpool/internal/hit/pin_census.h"
#include "bpool/bufferpool/internal/state/file_table.h"
#include "bpool/bufferpool/internal/state/free_frames.h"
#include "bpool/bufferpool/internal/state/guarded_replacer.h"
#include "bpool/bufferpool/internal/state/replacer_feed.h"
#include "bpool/replacer/replacer.h"

namespace bpool::internal {

// What came of asking for a frame.
struct Outcome {
  enum class Kind : uint8_t {
    kDone,
    kTryAgain,        // Another thread got in between.
    kDirtyVictim,     // Write `frame` back, and ask again.
    kVictimInIo,      // Wait for the I/O on `frame`, and ask again.
    kNoVictim,        // No page passed the filter.
    kAllPinned,       // There was an instant at which every frame was pinned.
    kBrokenReplacer,  // It has thrown, or keeps choosing what it was refused.
  };

  bool done() const { return kind == Kind::kDone; }

  Kind kind = Kind::kDone;
  FrameId frame = kNoFrame;
  PageId page;                  // That `frame` held.
  bool is_last_resort = false;  // No victim that is usually taken was left.
};

// Which pages may be victims, besides being unpinned and in no I/O.
struct VictimFilter {
  // Spares what is best left alone, for a miss on `file`.
  static VictimFilter Usual(FileId file) {
    return {.spared = kWriteFailed | kInRing,
            .spares_troubled_files = true,
            .own_file = file};
  }

  FrameState required = 0;
  FrameState spared = 0;
  // Spare the dirty pages of other files whose writes would fail or stall.
  bool spares_troubled_files = false;
  bool spares_other_files = false;
  FileId own_file = {};
  // Spare these if they are dirty. The miss has written them once already.
  std::span<const FrameId> written;
};

// A page that is to enter the pool.
struct Admission {
  Access access;  // Its frame is ignored.
  OpenFile& file;
  FrameState flags = 0;  // It also gets kLoading.
  bool is_new = false;   // The page is reserved, and not allocated yet.
};

class Directory {
 public:
  // The capacity is 0 until it is set.
  Directory(InlineState& pool, FileTable& files, PinCensus& census,
            std::unique_ptr<Replacer> policy);

  size_t capacity() const { return capacity_.load(std::memory_order_relaxed); }
  uint64_t evictions() const {
    return evictions_.load(std::memory_order_relaxed);
  }

  // Puts a page into a free frame that the caller has taken, without telling
  // the replacer. False if the page is resident already, or has just been
  // deleted.
  bool Enter(FrameId id, const Admission& admission, FrameState more_flags);

  // Releases the lock meanwhile. After a shrink, evict until the pages fit.
  absl::Status SetCapacity(size_t frames) BPOOL_REQUIRES(replacer_mutex);

  // Goes back to the capacity before a shrink, even if the replacer cannot.
  void RestoreCapacity(size_t frames) BPOOL_REQUIRES(replacer_mutex);

  bool has_free_frame() const BPOOL_REQUIRES(replacer_mutex) {
    return free_frames.taken() < capacity();
  }

  // Evicts what must go for `incoming`. After kDone, Admit may follow.
  Outcome MakeRoom(PageId incoming, const VictimFilter& filter)
      BPOOL_REQUIRES(replacer_mutex);

  // Evicts one page, even if frames are free.
  Outcome EvictOne(PageId incoming, const VictimFilter& filter)
      BPOOL_REQUIRES(replacer_mutex) {
    return Evict(incoming, filter, /*early=*/false);
  }

  // Enters the page into a free frame, and tells the replacer. kDone, with the
  // frame, or kTryAgain.
  Outcome Admit(const Admission& admission) BPOOL_REQUIRES(replacer_mutex);

  // Frees a frame, unless it is free or has one of `obstacles`. The changes of
  // a dirty page are lost.
  bool TryRemove(FrameId id, Removal why, FrameState obstacles)
      BPOOL_REQUIRES(replacer_mutex);

  // TryRemove for a clean page that is not in use, counted as an eviction.
  bool TryEvict(FrameId id, Removal why) BPOOL_REQUIRES(replacer_mutex);

  // Frees a frame whose read failed, and drops the reader's pin if it has one.
  void Abandon(FrameId id) BPOOL_EXCLUDES(replacer_mutex);

  // Moves a clean page that is not in use to a free frame. The replacer does
  // not notice. For a shrink, which leaves a lower frame free for each such
  // page.
  void TryMove(FrameId from) BPOOL_REQUIRES(replacer_mutex);

  // Drains the logs of all threads, and takes back their spare frames. Returns
  // whether that brought any frame within reach.
  bool Gather() BPOOL_REQUIRES(replacer_mutex);

  // Drains the caller's log. Now and then it drains the others' too, so that a
  // thread that seldom does so, or has ended, does not lose its pages for it.
  // It then also takes back the spare frames of those that have gone idle.
  void CatchUp(size_t misses) BPOOL_REQUIRES(replacer_mutex);

  // Frames that hold a page, or are about to.
  size_t CountResident() const BPOOL_REQUIRES(replacer_mutex);

  // It is never held during I/O, a wait for a latch, or a hook of the user's
  // (rule 6). It starts a cache line, away from what misses read without it.
  alignas(64) mutable SpinningMutex replacer_mutex;
  FreeFrames free_frames BPOOL_GUARDED_BY(replacer_mutex);
  GuardedReplacer replacer BPOOL_GUARDED_BY(replacer_mutex);
  ReplacerFeed feed BPOOL_GUARDED_BY(replacer_mutex);
  // The sum of SpareFrames::granted over all threads.
  size_t spare_frames_granted BPOOL_GUARDED_BY(replacer_mutex) = 0;

 private:
  void NoteCapacity(size_t frames) BPOOL_REQUIRES(replacer_mutex);
  Outcome Evict(PageId incoming, const VictimFilter& filter, bool early)
      BPOOL_REQUIRES(replacer_mutex);
  bool IsSpared(FrameId id, FrameState state, const VictimFilter& filter) const
      BPOOL_REQUIRES(replacer_mutex);
  void ForgetChanges(FrameId id, FrameState state)
      BPOOL_REQUIRES(replacer_mutex);
  void TakeBack(SpareFrames& spare) BPOOL_REQUIRES(replacer_mutex);

  size_t misses_since_draining_all_ BPOOL_GUARDED_BY(replacer_mutex) = 0;
  std::atomic<uint64_t> evictions_ = 0;  // Changed under the lock.

  alignas(64) InlineState& pool_;
  FileTable& files_;
  PinCensus& census_;
  std::atomic<size_t> capacity_ = 0;  // Changed under the lock.
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_STATE_DIRECTORY_H_
