#ifndef BPOOL_REPLACER_FRAME_LIST_H_
#define BPOOL_REPLACER_FRAME_LIST_H_

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <span>
#include <vector>

#include "bpool/replacer/frame_id.h"
#include "bpool/replacer/replacer.h"

namespace bpool {

// A queue of frames for replacers, linked through an array with one entry for
// each frame. Only Reserve and ToVector allocate or take more than (amortised)
// constant time. Not thread-safe.
class FrameList {
 public:
  enum End : uint8_t { kNewest, kOldest };

  // On average, a search for a victim asks about at most this many frames that
  // an earlier search found pinned. See FindVictim.
  static constexpr size_t kRefusalsPerSearch = 16;

  // Victims are looked for from `victim_end` inwards.
  explicit FrameList(End victim_end = kOldest) : victim_end_(victim_end) {}

  // Makes room for frame ids below `frames`. Never shrinks.
  void Reserve(size_t frames);

  size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  End victim_end() const { return victim_end_; }
  bool Contains(FrameId frame) const {
    return links_[Slot(frame)].inward[kNewest] != kUnlinked;
  }

  // The frame at `end`, or kNoFrame.
  FrameId Peek(End end) const { return Next(kNoFrame, end); }

  // The frame after `frame` on a walk that began at `end`, or kNoFrame.
  FrameId Next(FrameId frame, End end) const {
    return links_[Slot(frame)].inward[end];
  }

  // Requires !Contains(frame).
  void Push(FrameId frame, End end = kNewest) {
    const FrameId neighbour = Peek(end);
    Link(frame, end) = neighbour;
    Link(frame, Opposite(end)) = kNoFrame;
    Link(neighbour, Opposite(end)) = frame;
    Link(kNoFrame, end) = frame;
    ++size_;
  }

  // Requires Contains(frame).
  void Remove(FrameId frame) {
    if (pinned_.searches_left > 0) TrimPinnedRun(frame);
    const FrameId older = Next(frame, kNewest);
    const FrameId newer = Next(frame, kOldest);
    Link(newer, kNewest) = older;
    Link(older, kOldest) = newer;
    Link(frame, kNewest) = kUnlinked;
    --size_;
  }

  void MoveToNewest(FrameId frame) {
    Remove(frame);
    Push(frame);
  }

  // Returns the first frame from the victim end that `can_evict` accepts, and
  // kNoFrame only if there is none.
  //
  // Pages that stay pinned gather at the victim end, and every miss would walk
  // past them all. So when a search is refused n frames in a row, the next n /
  // 16 searches skip that run, unless they find nothing else. Hence the answer
  // is sure to be the very first such frame only below 16 refusals.
  FrameId FindVictim(CanEvict can_evict) {
    return FindVictimIn({this}, can_evict);
  }

  // The same in several lists, with the preferred one first.
  static FrameId FindVictimIn(std::initializer_list<FrameList*> lists,
                              CanEvict can_evict) {
    const FrameList& list = **lists.begin();
    const FrameId first = list.Peek(list.victim_end_);
    const bool found = first != kNoFrame && list.pinned_.searches_left == 0 &&
                       can_evict(first);
    return found ? first : SearchThoroughly(lists, can_evict);
  }

  // Like FindVictim, but returns kNoFrame rather than look into a skipped run.
  FrameId TryFindVictim(CanEvict can_evict);

  // Copies frames from the victim end to `frames`, and returns how many.
  size_t PeekVictims(std::span<FrameId> frames) const;

  // The same for a policy whose victims come now from one list, now the other.
  static size_t PeekVictimsIn(const FrameList& first, const FrameList& second,
                              std::span<FrameId> frames);

  // Newest first.
  std::vector<FrameId> ToVector() const;

 private:
  static constexpr FrameId kUnlinked{~uint32_t{1}};

  struct Links {
    // inward[end] is the neighbour on the side away from `end`.
    FrameId inward[2] = {kUnlinked, kUnlinked};
  };

  // Consecutive frames that a search refused, from the victim end inwards.
  struct PinnedRun {
    FrameId first = kNoFrame;
    FrameId last = kNoFrame;
    size_t searches_left = 0;
  };

  static End Opposite(End end) { return end == kNewest ? kOldest : kNewest; }

  // A frame's index in `links_`. The list is a ring through slot 0, which holds
  // its two ends. kNoFrame + 1 wraps round to that slot, so the ends need no
  // special case.
  static uint32_t Slot(FrameId frame) {
    return static_cast<uint32_t>(frame) + 1;
  }
  FrameId& Link(FrameId frame, End end) {
    return links_[Slot(frame)].inward[end];
  }

  // Tries all lists while skipping their pinned runs, and then all without.
  static FrameId SearchThoroughly(std::initializer_list<FrameList*> lists,
                                  CanEvict can_evict);
  // Keeps the ends of the run in the list when one of them leaves it.
  void TrimPinnedRun(FrameId leaving);

  std::vector<Links> links_ = {Links{{kNoFrame, kNoFrame}}};
  size_t size_ = 0;
  End victim_end_;
  PinnedRun pinned_;
};

}  // namespace bpool

#endif  // BPOOL_REPLACER_FRAME_LIST_H_
