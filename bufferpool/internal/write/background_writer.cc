#include "bpool/bufferpool/internal/write/background_writer.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "bpool/base/exceptions.h"
#include "bpool/base/port/process/thread.h"

namespace bpool::internal {
namespace {

// In a smaller pool every page is about to be evicted, and about to be changed.
constexpr size_t kMinFrames = 32;
constexpr size_t kMaxLookahead = 2048;
constexpr size_t kRoundsPerLookahead = 4;
constexpr int kIdleRoundsBeforeSleep = 16;

}  // namespace

void BackgroundWriter::AwaitIdle() {
  const MutexLock lock(mutex_);
  while (enabled_ && (round_wanted_ || in_round_)) changed_.Wait(mutex_);
}

void BackgroundWriter::Stop() {
  std::thread thread;
  {
    const MutexLock lock(mutex_);
    enabled_ = false;
    thread = std::move(thread_);
  }
  changed_.NotifyAll();
  if (thread.joinable()) thread.join();
}

bool BackgroundWriter::NoteDirtyVictim(Placement wanted) {
  const MutexLock lock(mutex_);
  idle_rounds_ = 0;
  StartRound();
  if (round_wanted_ && wanted.frame != kNoFrame &&
      wanted_.size() < kMostWanted) {
    wanted_.push_back(wanted);
  }
  return next_round_at_ != kAsleep && thread_.joinable();
}

size_t BackgroundWriter::Lookahead() const {
  return std::min(pool_.directory.capacity() / 4, kMaxLookahead);
}

void BackgroundWriter::StartRound() {
  if (!enabled_ || pool_.directory.capacity() < kMinFrames) {
    next_round_at_ = kAsleep;
    return;
  }
  next_round_at_ =
      pool_.directory.evictions() + Lookahead() / kRoundsPerLookahead;
  if (round_wanted_) return;
  if (!thread_.joinable()) thread_ = TryStartThread([this] { Run(); });
  // Without a thread, misses write their own victims, and the next round tries.
  round_wanted_ = thread_.joinable();
  changed_.NotifyAll();
}

void BackgroundWriter::Run() {
  const MutexLock lock(mutex_);
  while (true) {
    while (enabled_ && !round_wanted_) changed_.Wait(mutex_);
    if (!enabled_) return;
    round_wanted_ = false;
    in_round_ = true;
    bool found_none = false;
    auto wanted = std::exchange(wanted_, {});
    {
      const MutexUnlock unlock(mutex_);
      write_back_.WriteAvailable(wanted, WriteBack::Client::kBackgroundWriter)
          .IgnoreError();
      std::vector<Placement> dirty = FindDirty(/*for_round=*/true);
      found_none = dirty.empty();
      // It waits for a file's sync only if no other file needs it.
      const auto is_syncing = [&](const Placement& victim) {
        const FileUse file = pool_.files.TryUse(victim.page.file());
        return file.empty() || file->parts().committer.is_committing();
      };
      if (!std::ranges::all_of(dirty, is_syncing)) {
        std::erase_if(dirty, is_syncing);
      }
      write_back_.WriteAvailable(dirty, WriteBack::Client::kBackgroundWriter)
          .IgnoreError();
      if (!found_none) pool_.DrainHits();  // Tells the replacer what is clean.
    }
    idle_rounds_ = found_none ? idle_rounds_ + 1 : 0;
    if (idle_rounds_ >= kIdleRoundsBeforeSleep) next_round_at_ = kAsleep;
    in_round_ = false;
    changed_.NotifyAll();
  }
}

std::vector<Placement> BackgroundWriter::FindDirty(bool for_round) {
  std::vector<FrameId> victims;
  std::vector<Placement> dirty;
  const bool has_memory = TryAllocating([&] {
    victims.resize(Lookahead());
    dirty.reserve(victims.size());
  });
  if (!has_memory) return dirty;
  size_t end = 0;
  {
    const MutexLock lock(pool_.directory.replacer_mutex);
    end = pool_.directory.free_frames.end();
    GuardedReplacer& replacer = pool_.directory.replacer;
    if (const std::optional<size_t> chosen =
            for_round ? replacer.ChoosePagesToClean(victims) : std::nullopt) {
      victims.resize(*chosen);
    } else if (const size_t known = replacer.PeekVictims(victims); known > 0) {
      victims.resize(known);
    } else if (end > 0) {
      for (FrameId& id : victims) id = ToFrameId(sweep_++ % end);
    }
  }

  for (const FrameId id : victims) {
    if (ToIndex(id) >= end) continue;
    // A page whose write failed waits for a flush, or for a miss with no
    // choice.
    const auto look = pool_.frames.Look(id);
    if (look && (look->state & (kDirty | kPins | kWriteFailed)) == kDirty)
      dirty.push_back({look->page, id});
  }
  return dirty;
}

}  // namespace bpool::internal
