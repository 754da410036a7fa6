#include "bpool/replacer/internal/structures/ranked_frames.h"

#include <algorithm>
#include <iterator>

#include "bpool/replacer/frame_list.h"

namespace bpool::internal {

void RankedFrames::Reserve(size_t frames) {
  places_.Reserve(frames);
  spare_nodes_.reserve(frames);
}

void RankedFrames::Insert(FrameId frame, Rank rank) {
  if (spare_nodes_.empty()) {
    places_[frame] = order_.emplace(rank, frame).first;
    return;
  }
  spare_nodes_.back().value() = {rank, frame};
  places_[frame] = order_.insert(std::move(spare_nodes_.back())).position;
  spare_nodes_.pop_back();
}

void RankedFrames::Remove(FrameId frame) {
  spare_nodes_.push_back(order_.extract(places_[frame]));
}

FrameId RankedFrames::FindVictim(CanEvict can_evict) {
  const FrameId victim = TryFindVictim(can_evict);
  if (victim != kNoFrame) return victim;
  searches_left_ = 0;
  return TryFindVictim(can_evict);
}

FrameId RankedFrames::TryFindVictim(CanEvict can_evict) {
  const bool skipping = searches_left_ > 0;
  bool skipped = false;
  size_t refusals = 0;
  auto entry = order_.begin();
  while (entry != order_.end()) {
    if (skipping && first_pinned_ <= *entry && *entry <= last_pinned_) {
      skipped = true;
      entry = order_.upper_bound(last_pinned_);
    } else if (can_evict(entry->second)) {
      break;
    } else {
      ++refusals;
      ++entry;
    }
  }

  if (skipping) --searches_left_;
  if (skipped || refusals >= FrameList::kRefusalsPerSearch) {
    first_pinned_ = *order_.begin();
    last_pinned_ = *std::prev(entry);
    if (!skipped) searches_left_ = refusals / FrameList::kRefusalsPerSearch;
  }
  return entry == order_.end() ? kNoFrame : entry->second;
}

size_t RankedFrames::PeekVictims(std::span<FrameId> frames) const {
  const size_t count = std::min(frames.size(), order_.size());
  auto entry = order_.begin();
  for (FrameId& frame : frames.first(count)) frame = (entry++)->second;
  return count;
}

std::vector<FrameId> RankedFrames::ToVector() const {
  std::vector<FrameId> frames(order_.size());
  PeekVictims(frames);
  std::ranges::reverse(frames);
  return frames;
}

}  // namespace bpool::internal
