#ifndef BPOOL_REPLACER_INTERNAL_ADAPTIVE_CLEANING_QUEUE_H_
#define BPOOL_REPLACER_INTERNAL_ADAPTIVE_CLEANING_QUEUE_H_

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "bpool/replacer/replacer.h"

namespace bpool::internal {

// Dirty victims whose eviction is put off until the background writer has
// cleaned them. A policy that samples cannot foresee its victims, so it chooses
// them early instead, and the writer writes no other page.
//
// The queue is short, and each page in it costs a write, so plain vectors do.
class CleaningQueue {
 public:
  void SetCapacity(size_t frames) {
    capacity_ = std::min(frames / 4, kMostPages);
    dirty_.reserve(capacity_);
    cleaned_.reserve(capacity_);
  }

  // The queue takes pages only while the writer keeps asking for them, so a
  // pool without one evicts its victims at once.
  bool has_room() const {
    return evictions_left_ > 0 && dirty_.size() + cleaned_.size() < capacity_;
  }
  void CountEviction() {
    if (evictions_left_ > 0) --evictions_left_;
  }

  // Copies the dirty pages to `frames` for the writer, and returns how many.
  size_t ListForWriter(std::span<FrameId> frames) {
    evictions_left_ = 2 * frames.size();
    return CopyFirst(dirty_, frames);
  }
  // The same for all pages, in the order in which they would go.
  size_t PeekVictims(std::span<FrameId> frames) const {
    const size_t cleaned = CopyFirst(cleaned_, frames);
    return cleaned + CopyFirst(dirty_, frames.subspan(cleaned));
  }

  // Requires has_room().
  void Add(FrameId frame) { dirty_.push_back(frame); }
  void NoteCleaned(FrameId frame) {
    if (Erase(dirty_, frame)) cleaned_.push_back(frame);
  }
  void Remove(FrameId frame) {
    if (!Erase(cleaned_, frame)) Erase(dirty_, frame);
  }

  // The one that has waited longest and can be evicted, or kNoFrame.
  FrameId FindCleaned(CanEvict can_evict) const {
    return Find(cleaned_, can_evict);
  }
  FrameId FindDirty(CanEvict can_evict) const {
    return Find(dirty_, can_evict);
  }

 private:
  static constexpr size_t kMostPages = 2048;

  static size_t CopyFirst(std::span<const FrameId> from,
                          std::span<FrameId> to) {
    const size_t count = std::min(from.size(), to.size());
    std::copy_n(from.begin(), count, to.begin());
    return count;
  }
  static bool Erase(std::vector<FrameId>& frames, FrameId frame) {
    const auto found = std::ranges::find(frames, frame);
    if (found == frames.end()) return false;
    frames.erase(found);
    return true;
  }
  static FrameId Find(std::span<const FrameId> frames, CanEvict can_evict) {
    const auto found = std::ranges::find_if(frames, can_evict);
    return found == frames.end() ? kNoFrame : *found;
  }

  // Oldest first.
  std::vector<FrameId> dirty_;
  std::vector<FrameId> cleaned_;
  size_t capacity_ = 0;
  size_t evictions_left_ = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_REPLACER_INTERNAL_ADAPTIVE_CLEANING_QUEUE_H_
