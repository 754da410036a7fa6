#ifndef BPOOL_REPLACER_INTERNAL_STRUCTURES_RANKED_FRAMES_H_
#define BPOOL_REPLACER_INTERNAL_STRUCTURES_RANKED_FRAMES_H_

#include <cstddef>
#include <cstdint>
#include <set>
#include <span>
#include <utility>
#include <vector>

#include "bpool/replacer/internal/structures/by_frame.h"
#include "bpool/replacer/replacer.h"

namespace bpool::internal {

// Frames in order of rank, with the lowest as the victim. Its methods do what
// those of FrameList with the same names do, but in logarithmic time. It keeps
// the nodes of removed frames for reuse, and so allocates only when it holds
// more frames than ever before.
class RankedFrames {
 public:
  // The second number breaks ties.
  using Rank = std::pair<uint64_t, uint64_t>;

  void Reserve(size_t frames);

  void Insert(FrameId frame, Rank rank);
  void Remove(FrameId frame);

  FrameId FindVictim(CanEvict can_evict);
  FrameId TryFindVictim(CanEvict can_evict);
  size_t PeekVictims(std::span<FrameId> frames) const;

  // The highest rank first.
  std::vector<FrameId> ToVector() const;

 private:
  using Entry = std::pair<Rank, FrameId>;
  using Order = std::set<Entry>;

  Order order_;
  ByFrame<Order::iterator> places_;
  std::vector<Order::node_type> spare_nodes_;

  // Entries that a search refused, which the next searches pass over.
  Entry first_pinned_;
  Entry last_pinned_;
  size_t searches_left_ = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_REPLACER_INTERNAL_STRUCTURES_RANKED_FRAMES_H_
