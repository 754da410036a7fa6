// Counts the pinned frames without looking at them all, and at no cost to a
// hit.
//
// A census marks each frame that it looks at as kWatched. The next pin of such
// a frame takes the slow path, as does its last unpin, and either clears the
// mark and reports the frame. The next census looks only at what was reported.
// So it costs as much as the frames that were used since the last one.

#ifndef BPOOL_BUFFERPOOL_INTERNAL_HIT_PIN_CENSUS_H_
#define BPOOL_BUFFERPOOL_INTERNAL_HIT_PIN_CENSUS_H_

#include <atomic>
#include <cstddef>
#include <cstdint>

#include "absl/functional/function_ref.h"
#include "bpool/base/mutex.h"
#include "bpool/base/port/memory/reserved_array.h"
#include "bpool/bufferpool/internal/hit/frame.h"
#include "bpool/bufferpool/internal/hit/frame_groups.h"
#include "bpool/bufferpool/internal/hit/frame_table.h"

namespace bpool::internal {

// Thread-safe.
class PinCensus {
 public:
  // While one exists, every report wakes it. Make it before the census that
  // finds all frames pinned, and no unpin after that is missed.
  class Waiter {
   public:
    explicit Waiter(PinCensus& census);
    Waiter(const Waiter&) = delete;
    Waiter& operator=(const Waiter&) = delete;
    ~Waiter() { --census_.waiters_; }

    // Waits for a report or a WakeWaiters since the last call.
    void Wait(Deadline deadline);

   private:
    PinCensus& census_;
    uint64_t wake_ups_seen_;
  };

  explicit PinCensus(const FrameTable& frames);
  PinCensus(const PinCensus&) = delete;
  PinCensus& operator=(const PinCensus&) = delete;
  ~PinCensus();

  // The caller has cleared the frame's kWatched, or the frame is new.
  void Report(FrameId frame);

  // Uses only the address, unless the frame's pool still exists.
  static void NoteLastUnpin(const Frame* frame);

  void WakeWaiters();

  // Calls `use` with the number of pinned frames. Returns true if nothing was
  // reported meanwhile. Then that number held all through the call, if a pin
  // counts from the end of its fetch to the end of its release.
  bool Take(absl::FunctionRef<void(size_t pinned)> use) BPOOL_EXCLUDES(mutex_);

  bool is_under_way() const { return is_under_way_.load(); }

  size_t CountPinned() {
    size_t count = 0;
    Take([&](size_t pinned) { count = pinned; });
    return count;
  }

 private:
  void CountGroup(size_t group) BPOOL_REQUIRES(mutex_);

  const FrameTable& frames_;
  FrameGroups reported_;
  std::atomic<size_t> waiters_ = 0;
  std::atomic<bool> is_under_way_ = false;

  Mutex mutex_;
  ReservedArray<uint8_t> pinned_in_group_ BPOOL_GUARDED_BY(mutex_);
  size_t pinned_ BPOOL_GUARDED_BY(mutex_) = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_HIT_PIN_CENSUS_H_
