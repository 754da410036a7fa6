#include "bpool/bufferpool/internal/state/admitter.h"

#include <algorithm>
#include <mutex>
#include <utility>

namespace bpool::internal {
namespace {

using Kind = Outcome::Kind;

// All threads' spare frames together are at most this part of the pool, and one
// thread has at most a quarter of those.
constexpr size_t kPoolPerSpareFrame = 128;

// A visit that follows another thread's adds this much to the contention, and
// any other takes 1 off. The lock is not fair, so even under heavy contention
// most visits follow the same thread's. The batch is what lies above one rise,
// so a thread that merely takes over from another has none.
constexpr size_t kRise = 32;
constexpr size_t kMostContention = SpareFrames::kCapacity + 2 * kRise;

}  // namespace

Outcome Admitter::Admit(const Admission& admission,
                        const VictimFilter& filter) {
  PerThread* const mine = pool_.threads.Mine();
  if (mine != nullptr && !filter.spares_other_files) {
    const FrameId id = mine->spare_frames.Take();
    if (id != kNoFrame) return AdmitToSpareFrame(*mine, id, admission);
  }
  return Search(&admission, filter);
}

Outcome Admitter::EvictOne() {
  return Search(nullptr, VictimFilter::Usual(FileId{}));
}

Outcome Admitter::AdmitToSpareFrame(PerThread& mine, FrameId id,
                                    const Admission& admission) {
  if (!directory_.Enter(id, admission, kNeverHit | kUnannounced)) {
    const MutexLock lock(directory_.replacer_mutex);
    directory_.free_frames.Return(id);
    return {Kind::kTryAgain};
  }
  Access access = admission.access;
  access.frame = id;
  if (mine.log.Append(access, admission.is_new ? Occasion::kCreation
                                               : Occasion::kReference)) {
    const MutexLock lock(directory_.replacer_mutex);
    directory_.feed.DrainMine();
  }
  if (mine.spare_frames.IsLow() && directory_.replacer_mutex.TryLock()) {
    const MutexLock lock(directory_.replacer_mutex, std::adopt_lock);
    directory_.feed.DrainMine();
    PutFramesBy(mine, admission.file.id);
  }
  return {Kind::kDone, id, access.page};
}

void Admitter::PutFramesBy(PerThread& mine, FileId own_file) {
  SpareFrames& spare = mine.spare_frames;
  const bool follows_another = std::exchange(last_visitor_, &mine) != &mine;
  spare.contention = follows_another
                         ? std::min(spare.contention + kRise, kMostContention)
                         : std::max<size_t>(spare.contention, 1) - 1;
  spare.has_visited = true;
  const size_t batch = std::min(std::max(spare.contention, kRise) - kRise,
                                SpareFrames::kCapacity);
  if (spare.granted == 0 && batch == 0) return;

  const size_t budget = directory_.capacity() / kPoolPerSpareFrame;
  const size_t others = directory_.spare_frames_granted - spare.granted;
  const size_t wanted =
      std::min({batch, budget / 4, budget - std::min(budget, others)});
  const size_t before = spare.size();
  const VictimFilter filter = VictimFilter::Usual(own_file);
  // A dirty victim ends the batch. The miss that finds no spare frame writes
  // it.
  while (spare.size() < wanted &&
         (directory_.has_free_frame() ||
          (directory_.EvictOne(PageId(), filter).done() &&
           directory_.has_free_frame()))) {
    spare.Add(directory_.free_frames.Take());
  }
  spare.SetLowMark(spare.size() == wanted ? wanted / 4 : 0);
  spare.granted = spare.size();
  directory_.spare_frames_granted = others + spare.granted;
  directory_.CatchUp(spare.size() - before);
}

Outcome Admitter::Search(const Admission* admission,
                         const VictimFilter& filter) {
  const bool count_first =
      misses_to_count_first_.load(std::memory_order_relaxed) > 0;
  if (!count_first) {
    const MutexLock lock(directory_.replacer_mutex);
    const Outcome outcome = SearchAsUsual(admission, filter);
    if (outcome.kind != Kind::kNoVictim) return outcome;
  }

  // A search sees each frame at a different time, so a thread that moves its
  // one pin along can make all look pinned. The search therefore counts only if
  // no frame was pinned or unpinned during it (rule 9).
  Outcome outcome = {Kind::kNoVictim};
  const bool pins_stood_still = census_.Take([&](size_t pinned) {
    const MutexLock lock(directory_.replacer_mutex);
    directory_.Gather();
    const size_t taken = directory_.free_frames.taken();
    if (pinned < taken ||
        (admission != nullptr && directory_.has_free_frame())) {
      if (count_first) outcome = SearchAsUsual(admission, filter);
      if (outcome.kind == Kind::kNoVictim)
        outcome = SearchSparingNothing(admission, filter);
      // A frame may be on its way to a page, where the replacer cannot see it.
      if (outcome.kind == Kind::kNoVictim && directory_.replacer.size() < taken)
        outcome = {Kind::kTryAgain};
    }
    const size_t left = misses_to_count_first_.load();
    misses_to_count_first_ = outcome.kind == Kind::kNoVictim
                                 ? taken / 16
                                 : left - std::min<size_t>(left, 1);
  });
  if (outcome.kind != Kind::kNoVictim) return outcome;
  return {pins_stood_still ? Kind::kAllPinned : Kind::kTryAgain};
}

Outcome Admitter::SearchAsUsual(const Admission* admission,
                                const VictimFilter& filter) {
  Outcome outcome;
  if (admission == nullptr) {
    outcome = directory_.EvictOne(PageId(), filter);
  } else if (pool_.page_table.FindQuickly(admission->access.page) != kNoFrame) {
    // It came in while this thread waited for the lock.
    return {Kind::kTryAgain};
  } else if (outcome = directory_.MakeRoom(admission->access.page, filter);
             outcome.done()) {
    outcome = directory_.Admit(*admission);
    if (PerThread* const mine = pool_.threads.Mine())
      PutFramesBy(*mine, filter.own_file);
  }
  const bool found_none =
      outcome.kind == Kind::kNoVictim || outcome.kind == Kind::kVictimInIo;
  return found_none && directory_.Gather() ? Outcome{Kind::kTryAgain} : outcome;
}

Outcome Admitter::SearchSparingNothing(const Admission* admission,
                                       const VictimFilter& filter) {
  const PageId incoming =
      admission != nullptr ? admission->access.page : PageId();
  Outcome outcome = {Kind::kNoVictim};
  if (admission != nullptr && directory_.has_free_frame()) outcome = {};
  if (outcome.kind == Kind::kNoVictim && filter.spares_other_files) {
    outcome = directory_.EvictOne(
        incoming, {.spares_other_files = true, .own_file = filter.own_file});
  }
  if (outcome.kind == Kind::kNoVictim)
    outcome = directory_.EvictOne(incoming, {});
  if (outcome.done() && admission != nullptr)
    return directory_.Admit(*admission);
  outcome.is_last_resort = true;
  return outcome;
}

}  // namespace bpool::internal
