#include "bpool/bufferpool/internal/state/directory.h"

#include <algorithm>
#include <utility>

#include "bpool/base/status_macros.h"

namespace bpool::internal {

Directory::Directory(InlineState& pool, FileTable& files, PinCensus& census,
                     std::unique_ptr<Replacer> policy)
    : free_frames(pool.frames.max_frames()),
      replacer(std::move(policy), pool.frames.max_frames()),
      feed(pool, replacer, free_frames),
      pool_(pool),
      files_(files),
      census_(census) {}

bool Directory::Enter(FrameId id, const Admission& admission,
                      FrameState more_flags) {
  const PageId page = admission.access.page;
  const PageFileParts& file = admission.file.parts();
  const FrameState flags = kResident | kLoading | admission.flags | more_flags |
                           (file.read_only ? kReadOnly : 0);
  Frame& frame = pool_.frames[id];
  // No census has seen a frame that was never used.
  if (frame.version.load(std::memory_order_relaxed) == 0) census_.Report(id);
  pool_.page_table.Erase(frame);
  frame.Invalidate();
  frame.quiet_until.store(0, std::memory_order_relaxed);
  // Looking first spares a file that is only read the memory for this.
  if (std::atomic<Lsn>& lsn = pool_.frames.changes(id).of_raw_page;
      IsRaw(page) && lsn != 0) {
    lsn = 0;
  }

  FrameState before = 0;
  {
    // A deletion holds this lock too, so the page stays allocated.
    PageTable::Bucket bucket(pool_.page_table, page);
    if (bucket.Find() != kNoFrame) return false;
    if (!admission.is_new && !IsAllocated(file.map->State(page.number())))
      return false;
    bucket.Insert(frame);
    before = frame.state.load(std::memory_order_relaxed);
    while (!frame.state.compare_exchange_weak(before,
                                              (before & ~kWatched) + flags)) {
    }
  }
  admission.file.resident.Add(id);
  if ((before & kWatched) != 0) census_.Report(id);
  return true;
}

absl::Status Directory::SetCapacity(size_t frames) {
  BPOOL_RETURN_IF_ERROR(replacer.SetCapacity(frames, replacer_mutex));
  NoteCapacity(frames);
  return absl::OkStatus();
}

void Directory::RestoreCapacity(size_t frames) {
  replacer.SetCapacity(frames, replacer_mutex).IgnoreError();
  NoteCapacity(frames);
}

void Directory::NoteCapacity(size_t frames) {
  capacity_ = frames;
  if (feed.advisor != nullptr) feed.advisor->SetCapacity(frames);
  census_.WakeWaiters();
}

Outcome Directory::MakeRoom(PageId incoming, const VictimFilter& filter) {
  CatchUp(1);
  Outcome early;
  while (early.done())
    early =
        Evict(incoming, VictimFilter::Usual(filter.own_file), /*early=*/true);
  // Evicting early is a wish of the policy's, and not worth waiting for.
  if (early.kind != Outcome::Kind::kNoVictim &&
      early.kind != Outcome::Kind::kVictimInIo)
    return early;
  return has_free_frame() ? Outcome{} : EvictOne(incoming, filter);
}

Outcome Directory::Evict(PageId incoming, const VictimFilter& filter,
                         bool early) {
  const FrameState wanted = kResident | filter.required;
  const FrameState checked = wanted | kInUse | kUnannounced | filter.spared;
  FrameId in_io = kNoFrame;
  FrameId accepted = kNoFrame;
  const auto can_evict = [&](FrameId id) {
    replacer_mutex.AssertHeld();
    if (ToIndex(id) >= free_frames.end()) return false;
    const FrameState state =
        pool_.frames[id].state.load(std::memory_order_acquire);
    if ((state & checked) == wanted && !IsSpared(id, state, filter)) {
      accepted = id;
      return true;
    }
    if (in_io == kNoFrame && (state & kInUse) != 0 && (state & kPins) == 0)
      in_io = id;
    return false;
  };
  const auto outcome = [&](Outcome::Kind kind, FrameId id) {
    return Outcome{kind, id, pool_.frames[id].page.load()};
  };

  // A hit can pin the victim at any moment up to its removal. A replacer that
  // keeps proposing frames that it was never told can go is broken.
  for (int refusals = 0; refusals < 1000 && !replacer.has_error();) {
    accepted = kNoFrame;
    const FrameId victim = early
                               ? replacer.ChooseEarlyVictim(incoming, can_evict)
                               : replacer.ChooseVictim(incoming, can_evict);
    if (victim == kNoFrame) {
      return in_io == kNoFrame ? Outcome{Outcome::Kind::kNoVictim}
                               : outcome(Outcome::Kind::kVictimInIo, in_io);
    }
    if (victim != accepted && !can_evict(victim)) {
      ++refusals;
    } else if ((pool_.frames[victim].state.load() & kDirty) != 0) {
      return outcome(Outcome::Kind::kDirtyVictim, victim);
    } else if (TryEvict(victim, Removal::kEvicted)) {
      return {};
    }
  }
  return {Outcome::Kind::kBrokenReplacer};
}

bool Directory::IsSpared(FrameId id, FrameState state,
                         const VictimFilter& filter) const {
  const bool dirty = (state & kDirty) != 0;
  if (!dirty && !filter.spares_other_files) return false;
  if (dirty && std::ranges::find(filter.written, id) != filter.written.end())
    return true;
  const FileId file = pool_.frames[id].page.load().file();
  if (file == filter.own_file) return false;
  return filter.spares_other_files ||
         (filter.spares_troubled_files && files_.Get(file)->IsTroubled());
}

Outcome Directory::Admit(const Admission& admission) {
  Access access = admission.access;
  access.frame = free_frames.Take();
  if (!Enter(access.frame, admission, kNeverHit)) {
    free_frames.Return(access.frame);
    return {Outcome::Kind::kTryAgain};
  }
  feed.Admit(access, admission.is_new);
  return {Outcome::Kind::kDone, access.frame, access.page};
}

bool Directory::TryRemove(FrameId id, Removal why, FrameState obstacles) {
  const FrameState before = pool_.frames[id].TryEmpty(obstacles);
  if (before == 0) return false;
  if ((before & kDirty) != 0) ForgetChanges(id, before);
  if ((before & kUnannounced) == 0) replacer.OnRemove(id, why);
  free_frames.Return(id);
  return true;
}

// The lost changes count as unsynced until whatever dropped them is durable.
void Directory::ForgetChanges(FrameId id, FrameState state) {
  OpenFile& file = *files_.Get(pool_.frames[id].page.load().file());
  FrameTable::Changes& changes = pool_.frames.changes(id);
  for (std::atomic<Lsn>* const lsn : {&changes.since_copy, &changes.in_copy}) {
    if (lsn->load() != 0) file.unsynced.Add(lsn->exchange(0));
  }
  --file.unwritten_pages;
  if ((state & kWriteFailed) != 0) file.health.RemoveFailedPage();
}

bool Directory::TryEvict(FrameId id, Removal why) {
  if (!TryRemove(id, why, kInUse | kDirty)) return false;
  evictions_.store(evictions() + 1, std::memory_order_relaxed);
  return true;
}

void Directory::Abandon(FrameId id) {
  const MutexLock lock(replacer_mutex);
  assert((pool_.frames[id].state.load() & kLoading) != 0);
  TryRemove(id, Removal::kDropped, /*obstacles=*/0);
}

void Directory::TryMove(FrameId from) {
  const auto look = pool_.frames.Look(from);
  if (!look) return;
  // A closing that is under way would overlook the page in its new frame.
  const FileUse file = files_.TryUse(look->page.file());
  if (file.empty()) return;
  const FrameState before =
      pool_.frames[from].TryEmpty(kInUse | kDirty | kUnannounced);
  if (before == 0) return;

  // A miss may load the page meanwhile, but it cannot evict it again without
  // the lock. So if the page enters here, these bytes are still its latest.
  const FrameId to = free_frames.Take();
  if (Enter(to, {{.page = look->page}, *file},
            before & (kNeverHit | kPrefetched))) {
    std::ranges::copy(pool_.frames.image(from), pool_.frames.image(to).begin());
    if (const Lsn lsn = pool_.frames.changes(from).of_raw_page; lsn != 0) {
      pool_.frames.changes(to).of_raw_page = lsn;
    }
    pool_.frames[to].EndLoading(LatchMode::kNone);
    replacer.OnMove(from, to);
  } else {
    replacer.OnRemove(from, Removal::kDropped);
    free_frames.Return(to);
  }
  free_frames.Return(from);
}

bool Directory::Gather() {
  const size_t taken = free_frames.taken();
  const size_t announced = replacer.size();
  for (PerThread* thread = pool_.threads.first(); thread != nullptr;
       thread = thread->next) {
    feed.Drain(thread->log);
    TakeBack(thread->spare_frames);
  }
  return free_frames.taken() != taken || replacer.size() != announced;
}

void Directory::CatchUp(size_t misses) {
  misses_since_draining_all_ += misses;
  if (misses_since_draining_all_ > capacity() / 32) {
    misses_since_draining_all_ = 0;
    for (PerThread* thread = pool_.threads.first(); thread != nullptr;
         thread = thread->next) {
      feed.Drain(thread->log);
      if (!std::exchange(thread->spare_frames.has_visited, false))
        TakeBack(thread->spare_frames);
    }
  }
  feed.DrainMine();
}

void Directory::TakeBack(SpareFrames& spare) {
  if (spare.granted == 0) return;
  spare_frames_granted -= std::exchange(spare.granted, 0);
  for (const FrameId id : spare.TakeAll()) free_frames.Return(id);
}

size_t Directory::CountResident() const {
  size_t frames = free_frames.taken();
  for (const PerThread* thread = pool_.threads.first(); thread != nullptr;
       thread = thread->next) {
    frames -= thread->spare_frames.size();
  }
  return frames;
}

}  // namespace bpool::internal
