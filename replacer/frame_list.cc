#include "bpool/replacer/frame_list.h"

#include <algorithm>

namespace bpool {

void FrameList::Reserve(size_t frames) {
  if (frames < links_.size()) return;
  links_.reserve(frames + 1);
  links_.resize(frames + 1);
}

size_t FrameList::PeekVictims(std::span<FrameId> frames) const {
  const size_t count = std::min(frames.size(), size_);
  FrameId previous = kNoFrame;
  for (FrameId& frame : frames.first(count)) {
    frame = previous = Next(previous, victim_end_);
  }
  return count;
}

size_t FrameList::PeekVictimsIn(const FrameList& first, const FrameList& second,
                                std::span<FrameId> frames) {
  const size_t for_second = std::min(second.size(), frames.size() / 2);
  const size_t count =
      first.PeekVictims(frames.first(frames.size() - for_second));
  return count + second.PeekVictims(frames.subspan(count));
}

std::vector<FrameId> FrameList::ToVector() const {
  std::vector<FrameId> frames;
  frames.reserve(size_);
  for (FrameId frame = Peek(kNewest); frame != kNoFrame;
       frame = Next(frame, kNewest)) {
    frames.push_back(frame);
  }
  return frames;
}

FrameId FrameList::SearchThoroughly(std::initializer_list<FrameList*> lists,
                                    CanEvict can_evict) {
  for (const bool last_resort : {false, true}) {
    for (FrameList* const list : lists) {
      if (last_resort) list->pinned_ = {};
      const FrameId victim = list->TryFindVictim(can_evict);
      if (victim != kNoFrame) return victim;
    }
  }
  return kNoFrame;
}

FrameId FrameList::TryFindVictim(CanEvict can_evict) {
  const bool skipping = pinned_.searches_left > 0;
  bool skipped = false;
  size_t refusals = 0;
  FrameId last_refused = kNoFrame;
  FrameId frame = Peek(victim_end_);
  for (; frame != kNoFrame; frame = Next(last_refused, victim_end_)) {
    if (skipping && frame == pinned_.first) {
      skipped = true;
      last_refused = pinned_.last;
    } else if (can_evict(frame)) {
      break;
    } else {
      ++refusals;
      last_refused = frame;
    }
  }

  if (skipping) --pinned_.searches_left;
  if (skipped || refusals >= kRefusalsPerSearch) {
    pinned_.first = Peek(victim_end_);
    pinned_.last = last_refused;
    // A run that has only grown keeps its countdown. If that started again, the
    // run might be skipped for ever.
    if (!skipped) pinned_.searches_left = refusals / kRefusalsPerSearch;
  }
  return frame;
}

void FrameList::TrimPinnedRun(FrameId leaving) {
  if (leaving == pinned_.first && leaving == pinned_.last) {
    pinned_ = {};
  } else if (leaving == pinned_.first) {
    pinned_.first = Next(leaving, victim_end_);
  } else if (leaving == pinned_.last) {
    pinned_.last = Next(leaving, Opposite(victim_end_));
  }
}

}  // namespace bpool
