#include "bpool/bufferpool/internal/write/background_writer.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/port/process/thread.h"

namespace bpool::internal {
namespace {

constexpr size_t kMinFrames = 32;
constexpr size_t kMaxLookahead = 2048;
constexpr size_t kRoundsPerLookahead = 4;
constexpr int kIdleRoundsBeforeSleep = 16;

}  // namespace

void BackgroundWriter::Stop() {
  {
    const PoolLock lock(pool_.mutex);
    enabled_ = false;
  }
  wake_.notify_one();
  if (thread_.joinable()) thread_.join();
}

void BackgroundWriter::NoteDirtyVictim() {
  idle_rounds_ = 0;
  StartRound();
}

absl::Status BackgroundWriter::TakeError() {
  return std::exchange(error_, absl::OkStatus());
}

void BackgroundWriter::ForgetErrorIfHealed() {
  if (!has_error()) return;
  for (size_t i = 0; i < pool_.directory.frames_used(); ++i) {
    if ((pool_.frames()[ToFrameId(i)].state.load() & kWriteFailed) != 0) return;
  }
  error_ = absl::OkStatus();
}

size_t BackgroundWriter::Lookahead() const {
  return std::min(pool_.directory.capacity() / 4, kMaxLookahead);
}

void BackgroundWriter::StartRound() {
  next_round_at_ = kAsleep;
  // In a tiny pool every page is about to be evicted, and about to be changed.
  if (!enabled_ || pool_.directory.capacity() < kMinFrames) return;
  next_round_at_ =
      pool_.directory.evictions() + Lookahead() / kRoundsPerLookahead;
  if (std::exchange(round_wanted_, true)) return;
  if (!thread_.joinable()) thread_ = TryStartThread([this] { Run(); });
  // Without a thread, misses write their own victims, and the next round tries.
  round_wanted_ = thread_.joinable();
  wake_.notify_one();
}

void BackgroundWriter::Run() {
  PoolLock lock(pool_.mutex);
  while (true) {
    wake_.wait(lock, [&] { return round_wanted_ || !enabled_; });
    if (!enabled_) return;
    round_wanted_ = false;
    std::vector<Placement> dirty = FindDirtyVictims();
    if (dirty.empty()) {
      if (++idle_rounds_ >= kIdleRoundsBeforeSleep) next_round_at_ = kAsleep;
      continue;
    }
    idle_rounds_ = 0;

    lock.unlock();
    const absl::Status status = write_back_.WriteAvailable(dirty);
    lock.lock();
    if (!status.ok()) {
      error_ = {status.code(),
                absl::StrCat("in the background writer: ", status.message())};
      ForgetErrorIfHealed();
    }
  }
}

std::vector<Placement> BackgroundWriter::FindDirtyVictims() {
  const Directory& directory = pool_.directory;
  std::vector<FrameId> victims(Lookahead());
  const size_t known = directory.replacer().PeekVictims(victims);
  if (known > 0) {
    victims.resize(std::min(known, victims.size()));
  } else {
    // The policy does not say what is next, so go round all frames.
    for (FrameId& id : victims)
      id = ToFrameId(sweep_++ % directory.frames_used());
  }

  std::vector<Placement> dirty;
  for (const FrameId id : victims) {
    if (ToIndex(id) >= directory.frames_used()) continue;
    const Frame& frame = pool_.frames()[id];
    const FrameState state = frame.state.load(std::memory_order_relaxed);
    // A page whose write failed waits for a flush, or for a miss with no
    // choice.
    if ((state & (kDirty | kPins | kWriteFailed)) == kDirty) {
      dirty.push_back({frame.page.load(), id});
    }
  }
  return dirty;
}

}  // namespace bpool::internal
