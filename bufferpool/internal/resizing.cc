// Changing the number of frames. Frames never move, so a shrink frees whichever
// ones the replacer gives up, and waits for no pin.

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/internal/pool.h"

namespace bpool::internal {
namespace {

// The lock is released after this many frames, so that misses can go on.
constexpr size_t kFramesPerStep = 512;

// Dirty victims would be written one at a time, so clean their successors too.
absl::Status CleanNextVictims(Pool& pool, PoolLock& lock) {
  std::vector<Placement> dirty = pool.background_writer.FindDirtyVictims();
  lock.unlock();
  absl::Status status = pool.write_back.WriteAvailable(dirty);
  lock.lock();
  return status;
}

// Returns with `lock` held.
absl::Status EvictSurplus(Pool& pool, PoolLock& lock) {
  Directory& directory = pool.state.directory;
  for (size_t step = 1; directory.resident() > directory.capacity(); ++step) {
    const Room room = directory.EvictOne(PageId());
    BPOOL_RETURN_IF_ERROR(pool.fetcher.ClearTheWay(room, Deadline(), lock));
    if (room.kind == Room::Kind::kDirtyVictim) {
      BPOOL_RETURN_IF_ERROR(CleanNextVictims(pool, lock));
    } else if (step % kFramesPerStep == 0) {
      lock.unlock();
      lock.lock();
    }
  }
  return absl::OkStatus();
}

// Spares the cache a shrink that is bound to fail.
absl::Status CheckPinsFit(PoolState& state, size_t frames) {
  size_t pinned = 0;
  state.ForEachResident([&](FrameId, PageId, FrameState frame) {
    if ((frame & kPins) != 0) ++pinned;
  });
  if (pinned <= frames) return absl::OkStatus();
  return absl::ResourceExhaustedError(absl::StrCat(
      "cannot shrink to ", frames, " frames: ", pinned, " are pinned"));
}

void ReleaseFreeFrames(PoolState& state) {
  FrameTable& frames = state.frames();
  // Or the kernel would fill the holes again, to rebuild its huge pages.
  frames.image_memory().Prefer(MemoryRegion::Pages::kNormal);
  for (size_t next = 0;;) {
    const PoolLock lock(state.mutex);
    const size_t end =
        std::min(next + kFramesPerStep, state.directory.frames_used());
    if (next >= end) return;
    for (size_t first_free = next; first_free < end; first_free = ++next) {
      while (next < end &&
             (frames[ToFrameId(next)].state.load() & kResident) == 0) {
        ++next;
      }
      MemoryRegion::Release({frames.image(ToFrameId(first_free)).data(),
                             (next - first_free) * frames.page_size()});
    }
    next = end;
  }
}

}  // namespace

absl::Status CheckFitsInMemory(size_t frames, size_t page_size) {
  const uint64_t needed = FrameTable::BytesFor(frames, page_size);
  if (needed <= MemoryLimit()) return absl::OkStatus();
  return absl::ResourceExhaustedError(absl::StrCat(
      "a pool of ", frames, " frames needs ", needed >> 20,
      " MiB of memory, and this machine has ", MemoryLimit() >> 20, " MiB"));
}

absl::Status Resize(Pool& pool, size_t frames) {
  if (frames == 0 || frames > pool.max_frames) {
    return absl::InvalidArgumentError(
        absl::StrCat("cannot resize to ", frames, " frames: the range is 1 to ",
                     pool.max_frames, ", the pool's max_frames"));
  }
  PoolState& state = pool.state;
  BPOOL_RETURN_IF_ERROR(CheckFitsInMemory(frames, state.frames().page_size()));
  const std::lock_guard one_at_a_time(pool.resize_mutex);
  const size_t old_frames = state.directory.capacity();  // Only we change it.
  if (frames < old_frames) BPOOL_RETURN_IF_ERROR(CheckPinsFit(state, frames));

  PoolLock lock(state.mutex);
  state.directory.hit_feed().DrainAll();
  state.directory.SetCapacity(frames);
  if (frames >= old_frames) {
    if (frames >= state.directory.frames_used()) {
      state.frames().image_memory().Prefer(MemoryRegion::Pages::kHuge);
    }
    return absl::OkStatus();
  }
  if (const absl::Status status = EvictSurplus(pool, lock); !status.ok()) {
    state.directory.SetCapacity(old_frames);
    return {status.code(), absl::StrCat("cannot shrink to ", frames,
                                        " frames: ", status.message())};
  }
  lock.unlock();
  ReleaseFreeFrames(state);
  return absl::OkStatus();
}

}  // namespace bpool::internal
