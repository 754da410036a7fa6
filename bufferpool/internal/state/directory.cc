#include "bpool/bufferpool/internal/state/directory.h"

#include <utility>

namespace bpool::internal {
namespace {

constexpr FrameState kInUse = kPins | kLoading | kWriting;
constexpr FrameState kSpared = kWriteFailed | kInRing;

// The state of a frame once its page is gone. Waiters outlast pages.
FrameState Emptied(FrameState state) {
  return (state & (kSleepers | kWatched | kGeneration)) + kOneGeneration;
}

}  // namespace

Directory::Directory(HitPath& path, std::unique_ptr<Replacer> replacer,
                     size_t capacity)
    : frames_(path.frames),
      replacer_(std::move(replacer)),
      hit_feed_(path, *replacer_) {
  SetCapacity(capacity);
}

Room Directory::MakeRoom(PageId incoming) {
  const Room room = EvictEarlyVictims(incoming);
  if (room.kind != Room::Kind::kFree || has_free_frame()) return room;
  return EvictOne(incoming);
}

Room Directory::TryMakeRoom(PageId incoming, VictimFilter filter) {
  const Room room = EvictEarlyVictims(incoming);
  if (room.kind != Room::Kind::kFree || has_free_frame()) return room;
  filter.spared |= kSpared;
  return Evict(incoming, filter);
}

Room Directory::EvictOne(PageId incoming) {
  const Room room = Evict(incoming, {.spared = kSpared});
  return room.kind == Room::Kind::kAllPinned ? TakeStock(incoming) : room;
}

Room Directory::EvictEarlyVictims(PageId incoming) {
  hit_feed_.DrainBeforeMiss(capacity_);
  Room room;
  while (room.kind == Room::Kind::kFree) {
    room = Evict(incoming, {.spared = kSpared}, /*early=*/true);
  }
  // Evicting early is a wish of the policy's, and not worth waiting for.
  const bool give_up =
      room.kind == Room::Kind::kAllPinned || room.kind == Room::Kind::kBusy;
  return give_up ? Room{} : room;
}

Room Directory::Evict(PageId incoming, VictimFilter filter, bool early) {
  const FrameState wanted = kResident | filter.required;
  const FrameState checked = wanted | kInUse | filter.spared;
  FrameId busy = kNoFrame;
  FrameId accepted = kNoFrame;
  const auto can_evict = [&](FrameId id) {
    if (ToIndex(id) >= frames_used_) return false;
    const FrameState state = frames_[id].state.load(std::memory_order_relaxed);
    if ((state & checked) == wanted) {
      accepted = id;
      return true;
    }
    if (busy == kNoFrame && (state & kInUse) != 0 && (state & kPins) == 0) {
      busy = id;
    }
    return false;
  };

  // A hit can pin the victim at any moment up to its removal. A replacer that
  // keeps proposing frames that it was never told can go is broken.
  for (int refusals = 0; refusals < 1000;) {
    accepted = kNoFrame;
    const FrameId victim =
        early ? replacer_->ChooseEarlyVictim(incoming, can_evict)
              : replacer_->ChooseVictim(incoming, can_evict);
    if (victim == kNoFrame) {
      return {busy == kNoFrame ? Room::Kind::kAllPinned : Room::Kind::kBusy,
              busy};
    }
    if (victim != accepted && !can_evict(victim)) {
      ++refusals;
    } else if ((frames_[victim].state.load() & kDirty) != 0) {
      return {Room::Kind::kDirtyVictim, victim};
    } else if (TryEvict(victim, Removal::kEvicted)) {
      return {};
    }
  }
  return {Room::Kind::kBadVictim};
}

// A search sees each frame at a different time, so a thread that moves its one
// pin along can make all look pinned. While no new pins are let in, a frame
// that is seen pinned was so from the start.
Room Directory::TakeStock(PageId incoming) {
  ChangeAllFrames(0, kFrozen);
  const Room room = Evict(incoming, {});
  ChangeAllFrames(kFrozen, 0);
  return room;
}

FrameId Directory::Admit(Access access, FrameState flags) {
  if (free_.empty()) {
    access.frame = ToFrameId(frames_used_++);
  } else {
    access.frame = free_.back();
    free_.pop_back();
  }
  ++resident_;
  Frame& frame = frames_[access.frame];
  frame.Invalidate();
  hit_feed_.NoteAdmission(access.frame);
  frames_.Insert(access.page, access.frame);
  frame.state.fetch_add(kResident | kLoading | kNeverHit | flags);
  replacer_->OnAdmit(access);
  return access.frame;
}

bool Directory::TryRemove(FrameId id, Removal why, FrameState keep) {
  Frame& frame = frames_[id];
  FrameState state = frame.state.load();
  do {
    if ((state & (kInUse | keep)) != 0) return false;
  } while (!frame.state.compare_exchange_weak(state, Emptied(state)));
  frame.Invalidate();
  Unlist(id, why);
  return true;
}

bool Directory::TryEvict(FrameId id, Removal why) {
  if (!TryRemove(id, why, kDirty)) return false;
  ++evictions_;
  return true;
}

void Directory::Abandon(FrameId id) {
  Frame& frame = frames_[id];
  FrameState state = frame.state.load();
  while (!frame.state.compare_exchange_weak(state, Emptied(state))) {
  }
  Unlist(id, Removal::kDropped);
  Frame::Wake(&frame, state, Emptied(state));
}

void Directory::Unlist(FrameId id, Removal why) {
  frames_.Erase(id);
  replacer_->OnRemove(id, why);
  free_.push_back(id);
  --resident_;
}

void Directory::SetCapacity(size_t frames) {
  capacity_ = frames;
  replacer_->SetCapacity(frames);
  if (watchers_ > 0) FrameReleases().Signal();
}

bool Directory::BeginWatch() {
  ++watchers_;
  bool all_pinned = true;
  for (size_t i = 0; i < frames_used_; ++i) {
    const FrameState state = frames_[ToFrameId(i)].state.fetch_or(kWatched);
    if ((state & kResident) != 0 && (state & kPins) == 0) all_pinned = false;
  }
  return all_pinned;
}

void Directory::EndWatch() {
  if (--watchers_ == 0) ChangeAllFrames(kWatched, 0);
}

void Directory::ChangeAllFrames(FrameState clear, FrameState set) {
  for (size_t i = 0; i < frames_used_; ++i) {
    std::atomic<FrameState>& state = frames_[ToFrameId(i)].state;
    if (clear != 0) state.fetch_and(~clear);
    if (set != 0) state.fetch_or(set);
  }
}

}  // namespace bpool::internal
