#ifndef BPOOL_BUFFERPOOL_INTERNAL_HIT_FRAME_H_
#define BPOOL_BUFFERPOOL_INTERNAL_HIT_FRAME_H_

#include <atomic>
#include <cstdint>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "bpool/base/port/memory/lean_atomics.h"
#include "bpool/storage/page_id.h"

namespace bpool::internal {

// The parts of Frame::state. All zeros is a free frame.
using FrameState = uint64_t;

// What a hit tests is in the low half, where a mask fits in an instruction.
constexpr FrameState Flag(int index) { return FrameState{1} << index; }

// The latch. Whoever holds it also holds a pin.
inline constexpr FrameState kExclusiveLatch = Flag(0);
inline constexpr FrameState kWriterWaiting = Flag(1);  // Keeps new readers out.
// Somebody sleeps until this frame's state changes.
inline constexpr FrameState kSleepers = Flag(2);
// Somebody sleeps until any frame loses its last pin.
inline constexpr FrameState kWatched = Flag(3);
// In the page table, and known to the replacer.
inline constexpr FrameState kResident = Flag(4);
inline constexpr FrameState kLoading = Flag(5);
// No new pins, while the holder of the directory's lock takes stock.
inline constexpr FrameState kFrozen = Flag(6);
inline constexpr FrameState kDirty = Flag(7);
// A copy is on its way to the disk, and the page must stay until it arrives.
inline constexpr FrameState kWriting = Flag(8);
// That copy is being taken, so no new writer may start.
inline constexpr FrameState kCopying = Flag(9);
inline constexpr FrameState kReadOnly = Flag(10);
// These two are evicted only when nothing else can be.
inline constexpr FrameState kWriteFailed = Flag(11);
inline constexpr FrameState kInRing = Flag(12);  // Of a scan or a bulk load.
// The replacer has counted the first reference in advance.
inline constexpr FrameState kPrefetched = Flag(13);
// No lookup has hit the page since it was loaded.
inline constexpr FrameState kNeverHit = Flag(14);

inline constexpr FrameState kOnePin = Flag(15);
inline constexpr FrameState kTooManyPins = Flag(31);
inline constexpr FrameState kOneReader = Flag(32);
// Counts reuses, so that a pin meant for one page fails on the next.
inline constexpr FrameState kOneGeneration = Flag(49);

inline constexpr FrameState kPins = kOneReader - kOnePin;
inline constexpr FrameState kReaders = kOneGeneration - kOneReader;
inline constexpr FrameState kGeneration = ~(kOneGeneration - 1);

enum class LatchMode : uint8_t { kNone, kShared, kExclusive };

// What holding a pin and a latch adds to the state.
constexpr FrameState HoldOf(LatchMode mode) {
  if (mode == LatchMode::kNone) return kOnePin;
  return kOnePin + (mode == LatchMode::kShared ? kOneReader : kExclusiveLatch);
}

// What keeps that latch from being taken.
constexpr FrameState ConflictsOf(LatchMode mode) {
  if (mode == LatchMode::kNone) return 0;
  if (mode == LatchMode::kShared) return kExclusiveLatch | kWriterWaiting;
  return kExclusiveLatch | kReaders | kCopying;
}

// Everything that a hit needs to know about a frame, in half a cache line.
// docs/architecture.md has the rules for pins and latches.
struct alignas(32) Frame {
  // Pins and latches the frame without waiting, if it holds `wanted`. The
  // caller has seen that it does, after it read `seen` from the state.
  template <LatchMode kMode>
  bool TryAcquire(PageId wanted, FrameState seen) {
    constexpr FrameState kChecked =
        kResident | kLoading | kFrozen | kTooManyPins | ConflictsOf(kMode) |
        (kMode == LatchMode::kExclusive ? kReadOnly : 0);
    constexpr FrameState kMark = kMode == LatchMode::kExclusive ? kDirty : 0;
    while (true) {
      if ((seen & kChecked) != kResident) [[unlikely]]
        return false;
      if (state.compare_exchange_weak(seen, (seen + HoldOf(kMode)) | kMark,
                                      std::memory_order_acquire)) [[likely]] {
        break;
      }
      if (!Holds(wanted)) return false;
    }
    // The generation is short enough to come round while a thread is stalled.
    if (!Holds(wanted)) [[unlikely]] {
      Subtract(HoldOf(kMode));
      return false;
    }
    if constexpr (kMode == LatchMode::kExclusive) BeginWriting();
    return true;
  }

  bool TryPin(PageId wanted) {
    const FrameState seen = state.load(std::memory_order_acquire);
    return Holds(wanted) && TryAcquire<LatchMode::kNone>(wanted, seen);
  }

  template <LatchMode kMode>
  void Release() {
    if constexpr (kMode == LatchMode::kExclusive) EndWriting();
    Subtract(HoldOf(kMode));
  }

  // These two need a pin, and wait as long as it takes. FailedPrecondition if
  // the caller itself is in the way, or the page is read-only.
  absl::Status LatchShared();
  absl::Status LatchExclusive();

  bool TryUpgrade();
  void Downgrade();

  // Spins briefly, then sleeps, while `blocked` is true of the state. Gives up
  // after two seconds if the calling thread took the exclusive latch itself.
  absl::Status WaitWhile(absl::FunctionRef<bool(FrameState)> blocked);

  // Takes counts or set flags out of the state, and wakes whoever waits. Does
  // not touch the frame after that: the pool may be gone with the last pin.
  void Subtract(FrameState amount) {
    const FrameState before =
        state.fetch_sub(amount, std::memory_order_release);
    if ((before & (kSleepers | kWatched)) != 0) [[unlikely]] {
      Wake(this, before, before - amount);
    }
  }

  // Like Subtract, for flags that may or may not be set.
  void ChangeFlags(FrameState clear, FrameState set = 0);

  bool Holds(PageId wanted) const { return Equals(page, wanted); }

  // Bracket any time in which the page's bytes may change.
  void Invalidate() {
    version.store(version.load(std::memory_order_relaxed) | 1,
                  std::memory_order_relaxed);
    std::atomic_thread_fence(std::memory_order_release);
  }
  void Publish() {
    version.store(version.load(std::memory_order_relaxed) + 1,
                  std::memory_order_release);
  }

  void EndLoading() {
    Publish();
    Subtract(kLoading);
  }

  void BeginWriting();
  void EndWriting() {
    writer.store(0, std::memory_order_relaxed);
    Publish();
  }

  static void Wake(const Frame* frame, FrameState before, FrameState after);

  // For optimistic readers: odd while the frame is free, loading or latched
  // exclusively.
  std::atomic<uint32_t> version;
  // The thread that took the exclusive latch, or 0.
  std::atomic<uint32_t> writer;
  std::atomic<FrameState> state;
  std::atomic<PageId> page;
  // The page table's chain.
  std::atomic<uint32_t> next_link;
  // Hits before this time on the directory's clock are not reported.
  std::atomic<uint32_t> quiet_until;
};

static_assert(sizeof(Frame) == 32);

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_HIT_FRAME_H_
