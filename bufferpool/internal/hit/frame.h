// A frame's pins, its latch and its flags share one atomic word, so that a hit
// can check and take all it needs with one compare-and-swap, and give it back
// with one subtraction. Anything that a hit must not do in a hurry is a flag
// that sends it to the slow path, which costs the usual hit nothing.
//
// "Rule N" refers to the list in docs/architecture.md.

#ifndef BPOOL_BUFFERPOOL_INTERNAL_HIT_FRAME_H_
#define BPOOL_BUFFERPOOL_INTERNAL_HIT_FRAME_H_

#include <atomic>
#include <cassert>
#include <cstdint>

#include "bpool/base/port/memory/lean_atomics.h"
#include "bpool/replacer/frame_id.h"
#include "bpool/storage/page_id.h"

namespace bpool::internal {

// The parts of Frame::state. All zeros is a free frame.
using FrameState = uint64_t;

// What a hit tests is in the low half, where a mask fits in an instruction.
constexpr FrameState Flag(int index) { return FrameState{1} << index; }

inline constexpr FrameState kExclusiveLatch = Flag(0);
// The first thread in line for the latch has it next, and nobody may cut in.
inline constexpr FrameState kLatchPromised = Flag(1);
// Somebody sleeps until this frame's state changes. See sleepers.h.
inline constexpr FrameState kSleepers = Flag(2);
// The next pin, or the last unpin, must be reported. See pin_census.h.
inline constexpr FrameState kWatched = Flag(3);
// The frame holds the page that `Frame::page` names.
inline constexpr FrameState kResident = Flag(4);
// The page's bytes have not arrived yet.
inline constexpr FrameState kLoading = Flag(5);
// The admission is still in a thread's log, so the replacer does not know of
// it.
inline constexpr FrameState kUnannounced = Flag(6);
inline constexpr FrameState kDirty = Flag(7);
// A copy is on its way to the disk, and the page must stay until it arrives.
inline constexpr FrameState kWriting = Flag(8);
// That copy is being taken, so no new writer may start.
inline constexpr FrameState kCopying = Flag(9);
inline constexpr FrameState kReadOnly = Flag(10);
// A page with one of these two is evicted only when nothing else can be.
inline constexpr FrameState kWriteFailed = Flag(11);
inline constexpr FrameState kInRing = Flag(12);  // Of a scan or a bulk load.
// The replacer has counted the first reference in advance.
inline constexpr FrameState kPrefetched = Flag(13);
// No lookup has hit the page since it was loaded.
inline constexpr FrameState kNeverHit = Flag(14);

inline constexpr FrameState kOnePin = Flag(15);
inline constexpr FrameState kTooManyPins = Flag(31);
inline constexpr FrameState kOneReader = Flag(32);
// The page is loading, and whoever wants it must finish the read.
inline constexpr FrameState kReadAhead = Flag(49);
// Counts reuses, so that a pin meant for one page fails on the next.
inline constexpr FrameState kOneGeneration = Flag(50);

inline constexpr FrameState kPins = kOneReader - kOnePin;
inline constexpr FrameState kReaders = kReadAhead - kOneReader;
inline constexpr FrameState kGeneration = ~(kOneGeneration - 1);

// A page with any of these cannot leave its frame.
inline constexpr FrameState kInUse = kPins | kLoading | kWriting;
// With either of these, the file does not have the page's latest version.
inline constexpr FrameState kUnwritten = kDirty | kWriting;

enum class LatchMode : uint8_t { kNone, kShared, kExclusive };

// What holding a latch adds to the state.
constexpr FrameState LatchOf(LatchMode mode) {
  if (mode == LatchMode::kNone) return 0;
  return mode == LatchMode::kShared ? kOneReader : kExclusiveLatch;
}

// The holders that keep a latch from being taken.
constexpr FrameState ConflictsOf(LatchMode mode) {
  if (mode == LatchMode::kNone) return 0;
  if (mode == LatchMode::kShared) return kExclusiveLatch;
  return kExclusiveLatch | kReaders | kCopying;
}

// A page, and the frame that it was last seen in.
struct Placement {
  PageId page;
  FrameId frame = kNoFrame;
};

// Everything that a hit needs to know about a frame, in half a cache line.
struct alignas(32) Frame {
  // Pins and latches the frame without waiting, if it holds `wanted`. The
  // caller has seen that it does, after it read `seen` from the state. A writer
  // gets only a page that is dirty already, as its file must hear of the change
  // from clean to dirty.
  template <LatchMode kMode>
  bool TryAcquire(PageId wanted, FrameState seen) {
    constexpr FrameState kHold = kOnePin + LatchOf(kMode);
    constexpr FrameState kNeeded =
        kResident | (kMode == LatchMode::kExclusive ? kDirty : 0);
    constexpr FrameState kInTheWay =
        kLoading | kWatched | kTooManyPins | ConflictsOf(kMode) |
        (kMode == LatchMode::kNone ? 0 : kLatchPromised);
    while (true) {
      if ((seen & (kNeeded | kInTheWay)) != kNeeded) [[unlikely]]
        return false;
      if (state.compare_exchange_weak(seen, seen + kHold,
                                      std::memory_order_acquire)) [[likely]] {
        break;
      }
      if (!Holds(wanted)) return false;
    }
    // The generation is short enough to come round while a thread is stalled,
    // so the frame may hold another page by now (rule 3).
    if (!Holds(wanted)) [[unlikely]] {
      Subtract(kHold);
      return false;
    }
    if constexpr (kMode == LatchMode::kExclusive) Invalidate();
    return true;
  }

  template <LatchMode kMode>
  void Release() {
    if constexpr (kMode == LatchMode::kExclusive) EndWriting();
    Subtract(kOnePin + LatchOf(kMode));
  }

  // Takes counts or set flags out of the state, and wakes whoever waits. Does
  // not touch the frame after that: the pool may be gone with the last pin
  // (rule 5).
  void Subtract(FrameState amount) {
    const FrameState before =
        state.fetch_sub(amount, std::memory_order_release);
    assert(((before - amount) & kPins) != 0 ||
           ((before - amount) & (kExclusiveLatch | kReaders)) == 0);  // Rule 1.
    if ((before & (kSleepers | kWatched)) != 0) [[unlikely]] {
      Wake(this, before, before - amount);
    }
  }

  // Like Subtract, for flags that may or may not be set. Returns the old state.
  FrameState ChangeFlags(FrameState clear, FrameState set = 0);

  // Makes the frame free, unless it has no page or one of `obstacles`. Returns
  // the old state, or 0 if it did not.
  FrameState TryEmpty(FrameState obstacles);

  // A free frame goes on naming its last page until it is given another.
  bool Holds(PageId wanted) const { return Equals(page, wanted); }

  // These two bracket any time in which the page's bytes may change (rule 4).
  void Invalidate() {
    version.store(version.load(std::memory_order_relaxed) | 1,
                  std::memory_order_relaxed);
    std::atomic_thread_fence(std::memory_order_release);
  }
  void Publish() {
    version.store(version.load(std::memory_order_relaxed) + 1,
                  std::memory_order_release);
  }

  // Opens the page to others. The loader gets its latch in the same step, so
  // nobody can see the page before it does. An exclusive one dirties the page.
  void EndLoading(LatchMode mode) {
    if (mode != LatchMode::kExclusive) Publish();
    Subtract(kLoading - LatchOf(mode) -
             (mode == LatchMode::kExclusive ? kDirty : 0));
  }

  void EndWriting() {
    guard_place.store(0, std::memory_order_relaxed);
    Publish();
  }

  // An address in units of 4 KiB, which is enough to tell whose stack it is on.
  static uint32_t PlaceOf(uintptr_t address) {
    return static_cast<uint32_t>(address >> 12);
  }

  // Tells those who wait for the change from `before` to `after`. It uses only
  // the frame's address.
  static void Wake(const Frame* frame, FrameState before, FrameState after);

  // For optimistic readers: odd while the frame is free, loading or latched
  // exclusively.
  std::atomic<uint32_t> version;
  // Where the exclusive guard is kept, or 0. It tells a thread that it is
  // waiting for itself, and follows a guard that moves to another thread.
  std::atomic<uint32_t> guard_place;
  std::atomic<FrameState> state;
  std::atomic<PageId> page;
  // The page table's chain.
  std::atomic<uint32_t> next_link;
  // Hits before this time on ReplacerFeed's clock are not reported. See
  // ReferenceLog::QuietUntil for its form.
  std::atomic<uint32_t> quiet_until;
};

static_assert(sizeof(Frame) == 32);

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_HIT_FRAME_H_
