#include "bpool/bufferpool/internal/state/miniature_pool.h"

#include "absl/status/status.h"

namespace bpool::internal {

void MiniaturePool::Reset(size_t frames) {
  for (size_t i = 0; i < frames_.size(); ++i) {
    if (frames_[i].is_used) Remove(ToFrameId(i), Removal::kDropped);
  }
  replacer_->SetCapacity(frames);
  frames_.resize(frames);
  frame_of_page_.reserve(frames);
  free_frames_.clear();
  for (size_t i = frames; i-- > 0;) free_frames_.push_back(ToFrameId(i));
}

absl::StatusOr<bool> MiniaturePool::Serve(Access access) {
  if (const auto found = frame_of_page_.find(access.page);
      found != frame_of_page_.end()) {
    access.frame = found->second;
    replacer_->OnHit(access);
    return false;
  }
  const auto holds_page = [this](FrameId frame) { return HoldsPage(frame); };
  while (true) {
    FrameId victim = replacer_->ChooseEarlyVictim(access.page, holds_page);
    if (victim == kNoFrame && !free_frames_.empty()) break;
    if (victim == kNoFrame)
      victim = replacer_->ChooseVictim(access.page, holds_page);
    if (!HoldsPage(victim))
      return absl::InternalError("the replacer chose a frame with no page");
    Remove(victim, Removal::kEvicted);
  }
  access.frame = free_frames_.back();
  free_frames_.pop_back();
  frames_[ToIndex(access.frame)] = {access.page, true};
  frame_of_page_.emplace(access.page, access.frame);
  replacer_->OnAdmit(access);
  return true;
}

void MiniaturePool::Remove(FrameId frame, Removal why) {
  Slot& slot = frames_[ToIndex(frame)];
  slot.is_used = false;
  frame_of_page_.erase(slot.page);
  free_frames_.push_back(frame);
  replacer_->OnRemove(frame, why);
}

}  // namespace bpool::internal
