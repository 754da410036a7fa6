// Changing the number of frames, while hits and misses go on. A shrink evicts
// what the replacer gives up, and moves the other pages down into the frames
// that stay. The memory that it gives back is then in one piece, whatever the
// page size.

#include <algorithm>
#include <array>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/strings/str_cat.h"
#include "bpool/base/port/memory/memory_limit.h"
#include "bpool/base/port/memory/memory_region.h"
#include "bpool/base/reworded.h"
#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/internal/pool_parts.h"

namespace bpool::internal {
namespace {

// The replacer's lock is released after this many frames.
constexpr size_t kFramesPerStep = 64;

absl::Status CannotShrink(size_t frames, const absl::Status& cause) {
  return Reworded(cause, absl::StrCat("cannot shrink to ", frames,
                                      " frames: ", cause.message()));
}

absl::Status SetCapacity(Directory& directory, size_t frames) {
  const MutexLock lock(directory.replacer_mutex);
  directory.Gather();
  return directory.SetCapacity(frames);
}

bool HasSurplus(Directory& directory) {
  const MutexLock lock(directory.replacer_mutex);
  if (directory.spare_frames_granted > 0) directory.Gather();
  return directory.free_frames.taken() > directory.capacity();
}

absl::Status EvictSurplus(PoolParts& pool) {
  Directory& directory = pool.state.directory;
  for (size_t step = 1; HasSurplus(directory); ++step) {
    const Outcome outcome = pool.state.admitter.EvictOne();
    if (outcome.kind == Outcome::Kind::kDirtyVictim) {
      // Its successors are cleaned too. If the background writer did that, the
      // shrink would pass over those in its hands, and evict hot pages.
      std::vector<Placement> dirty = pool.background_writer.FindDirtyVictims();
      dirty.push_back({outcome.page, outcome.frame});
      BPOOL_RETURN_IF_ERROR(pool.write_back.WriteAvailable(dirty));
    } else {
      Obstacles::Attempts attempts(FileId{}, absl::ZeroDuration());
      BPOOL_RETURN_IF_ERROR(pool.obstacles.Remove(outcome, attempts));
    }
    if (step % kFramesPerStep == 0)
      directory.replacer_mutex.LetWaitersGoFirst();
  }
  return absl::OkStatus();
}

// Only clean pages move, as a flush might overlook one that moved. A page whose
// write fails just stays where it is.
void CleanFrames(PoolParts& pool, size_t begin, size_t end) {
  std::array<Placement, kFramesPerStep> dirty;
  size_t count = 0;
  for (size_t i = begin; i < end; ++i) {
    const auto look = pool.state.frames.Look(ToFrameId(i));
    if (look && (look->state & (kDirty | kPins | kWriteFailed)) == kDirty)
      dirty[count++] = {look->page, ToFrameId(i)};
  }
  pool.write_back.WriteAvailable(std::span(dirty).first(count)).IgnoreError();
}

// Moves the pages out of the frames from `limit` on, and gives their memory
// back. A page that is in use stays, and its frame retires when it is evicted.
void EmptyFramesFrom(PoolParts& pool, size_t limit) {
  Directory& directory = pool.state.directory;
  const FrameTable& frames = pool.state.frames;
  size_t end = 0;
  bool retired = false;
  for (size_t cursor = 0; !retired;
       directory.replacer_mutex.LetWaitersGoFirst()) {
    const MutexLock lock(directory.replacer_mutex);
    directory.Gather();
    retired = directory.free_frames.RetireFrom(limit, cursor);
    end = directory.free_frames.end();
  }
  // First, or the kernel would fill the holes again to rebuild its huge pages.
  frames.SetUsedFrames(limit);

  size_t first_free = limit;  // Of the present run of free frames.
  absl::InlinedVector<std::span<std::byte>, kFramesPerStep> runs;
  const auto run_up_to = [&](size_t next) {
    return std::span(
        frames.image(FrameId{0}).data() + first_free * frames.page_size(),
        (next - first_free) * frames.page_size());
  };
  for (size_t begin = limit; begin < end; begin += kFramesPerStep) {
    const size_t step_end = std::min(begin + kFramesPerStep, end);
    CleanFrames(pool, begin, step_end);
    directory.replacer_mutex.LetWaitersGoFirst();
    {
      const MutexLock lock(directory.replacer_mutex);
      for (size_t i = begin; i < step_end; ++i) {
        directory.TryMove(ToFrameId(i));
        if (!directory.free_frames.IsInService(ToFrameId(i))) continue;
        runs.push_back(run_up_to(i));
        first_free = i + 1;
      }
    }
    for (const std::span<std::byte> run : runs) MemoryRegion::Release(run);
    runs.clear();
  }
  if (first_free < end) MemoryRegion::Release(run_up_to(end));
  const MutexLock lock(directory.replacer_mutex);
  directory.free_frames.LowerEnd(first_free);
}

absl::Status Shrink(PoolParts& pool, size_t frames) {
  Directory& directory = pool.state.directory;
  // This spares the cache a shrink that is bound to fail.
  if (const size_t pinned = pool.state.census.CountPinned(); pinned > frames) {
    return CannotShrink(frames, Tagged(absl::ResourceExhaustedError(
                                           absl::StrCat(pinned, " are pinned")),
                                       kAllPinnedTag));
  }
  const size_t old_frames = directory.capacity();
  BPOOL_RETURN_IF_ERROR(SetCapacity(directory, frames));
  absl::Status evicted = CatchOutOfMemory([&] { return EvictSurplus(pool); });
  if (evicted.ok()) {
    EmptyFramesFrom(pool, frames);
    return evicted;
  }
  const MutexLock lock(directory.replacer_mutex);
  directory.RestoreCapacity(old_frames);
  return CannotShrink(frames, evicted);
}

}  // namespace

absl::Status CheckFitsInMemory(size_t frames, size_t page_size) {
  const uint64_t needed = FrameTable::BytesFor(frames, page_size);
  const uint64_t limit = MemoryLimit();
  if (needed <= limit) return absl::OkStatus();
  return absl::ResourceExhaustedError(absl::StrCat(
      "a pool of ", frames, " frames needs ", needed >> 20,
      " MiB of memory, and this machine has ", limit >> 20, " MiB"));
}

absl::Status Resize(PoolParts& pool, size_t frames) {
  SharedState& state = pool.state;
  if (frames == 0 || frames > state.frames.max_frames()) {
    return absl::InvalidArgumentError(
        absl::StrCat("cannot resize to ", frames, " frames: the range is 1 to ",
                     state.frames.max_frames(), ", the pool's max_frames"));
  }
  const MutexLock one_at_a_time(pool.resize_mutex);
  if (frames < state.directory.capacity()) return Shrink(pool, frames);
  BPOOL_RETURN_IF_ERROR(CheckFitsInMemory(frames, state.frames.page_size()));
  state.frames.SetUsedFrames(frames);
  state.page_table.GrowFor(frames);
  return SetCapacity(state.directory, frames);
}

}  // namespace bpool::internal
