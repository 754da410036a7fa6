#ifndef BPOOL_BUFFERPOOL_INTERNAL_STATE_DIRECTORY_H_
#define BPOOL_BUFFERPOOL_INTERNAL_STATE_DIRECTORY_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "bpool/bufferpool/internal/hit/hit_path.h"
#include "bpool/bufferpool/internal/hit/waiting.h"
#include "bpool/bufferpool/internal/state/hit_feed.h"
#include "bpool/replacer/replacer.h"

namespace bpool::internal {

// The pool's one lock. It guards the directory and the file table, and is never
// held during I/O or a wait for a latch.
using PoolLock = std::unique_lock<SpinningMutex>;

// The answer to a request for a frame.
struct Room {
  enum class Kind : uint8_t {
    kFree,         // Admit may be called, before the lock is released.
    kDirtyVictim,  // Write `frame` back, and ask again.
    kBusy,         // Wait for the I/O on `frame`, and ask again.
    kAllPinned,    // Nothing can go.
    kBadVictim,    // The replacer broke its contract.
  };

  Kind kind = Kind::kFree;
  FrameId frame = kNoFrame;
};

// The flags that a victim must and must not have, beyond being idle.
struct VictimFilter {
  FrameState required = 0;
  FrameState spared = 0;
};

// Which page is in which frame, and which frames are free: the mechanism that
// the replacer gives a policy to. Does no I/O. Needs the pool's lock
// throughout.
class Directory {
 public:
  Directory(HitPath& path, std::unique_ptr<Replacer> replacer, size_t capacity);

  HitFeed& hit_feed() { return hit_feed_; }
  const Replacer& replacer() const { return *replacer_; }
  size_t capacity() const { return capacity_; }
  size_t resident() const { return resident_; }
  bool has_free_frame() const { return resident_ < capacity_; }
  uint64_t evictions() const { return evictions_; }
  // Only frames below this number have ever held a page.
  size_t frames_used() const { return frames_used_; }

  // Evicts what must go for `incoming`. kAllPinned is exact: there was an
  // instant at which every frame was pinned.
  Room MakeRoom(PageId incoming);

  // The same for work that can be left undone. Here kAllPinned only means that
  // no victim passed the filter.
  Room TryMakeRoom(PageId incoming, VictimFilter filter);

  // Evicts one page even if frames are free.
  Room EvictOne(PageId incoming);

  // Puts the page of `access` into a free frame, as kLoading with `flags`.
  FrameId Admit(Access access, FrameState flags);

  // Frees a resident frame unless it is pinned, in I/O or has a `keep` flag.
  bool TryRemove(FrameId id, Removal why, FrameState keep);

  // TryRemove for a clean page, counted as an eviction.
  bool TryEvict(FrameId id, Removal why);

  // Frees a frame whose read failed, and drops the reader's pin if it has one.
  void Abandon(FrameId id);

  // The caller then evicts until resident() fits.
  void SetCapacity(size_t frames);

  // Between these two, any frame's last unpin signals FrameReleases. Returns
  // false if there is nothing to wait for after all.
  bool BeginWatch();
  void EndWatch();

 private:
  Room Evict(PageId incoming, VictimFilter filter, bool early = false);
  Room EvictEarlyVictims(PageId incoming);
  Room TakeStock(PageId incoming);
  void ChangeAllFrames(FrameState clear, FrameState set);
  void Unlist(FrameId id, Removal why);

  FrameTable& frames_;
  const std::unique_ptr<Replacer> replacer_;
  HitFeed hit_feed_;
  size_t capacity_ = 0;
  size_t resident_ = 0;
  size_t frames_used_ = 0;
  std::vector<FrameId> free_;  // Those below `frames_used_`.
  uint64_t evictions_ = 0;
  size_t watchers_ = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_STATE_DIRECTORY_H_
