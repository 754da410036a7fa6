// How far ahead a stream of pages is read, and when. A stream is a Scan, or a
// run of plain fetches.
//
// Alone, a stream keeps a window of pages in flight. The window starts small,
// so that a stream that stops early wastes little, and doubles for as long as
// the stream has to wait for the device.
//
// A full window puts milliseconds of work in front of every lookup that misses.
// So while other threads spend much of their time waiting for reads, the stream
// reads in short bursts instead. It times each burst, and then leaves the
// device to the others for the rest of its share's period.

#ifndef BPOOL_BUFFERPOOL_INTERNAL_STREAM_PACE_H_
#define BPOOL_BUFFERPOOL_INTERNAL_STREAM_PACE_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <thread>

#include "absl/functional/function_ref.h"
#include "bpool/base/mutex.h"
#include "bpool/bufferpool/internal/hit/inline_state.h"

namespace bpool::internal {

// The time that all streams of a pool have together.
struct DeviceShare {
  const double share;
  std::atomic<Clock::time_point> next_burst_at = {};
};

// For one thread at a time.
class Pace {
 public:
  static constexpr size_t kMostWindowBytes = size_t{64} << 20;

  Pace(const InlineState& pool, DeviceShare& device)
      : pool_(pool), device_(device) {}

  // How many more pages to ask for now, when `ahead` have been asked for and
  // not used. It is 0 most of the time, so that requests are large.
  size_t Wanted(size_t ahead, size_t limit) const;

  // Asks for them in three steps. The last is run only for a burst.
  void Fill(absl::FunctionRef<void()> prepare, absl::FunctionRef<void()> start,
            absl::FunctionRef<void()> await);

  // The stream has had to wait for a read.
  void NoteWait() { has_waited_ = true; }
  // There is room for no more than this many pages.
  void Narrow(size_t pages);

 private:
  void LookAtOtherThreads();

  const InlineState& pool_;
  DeviceShare& device_;
  size_t window_ = 4;
  bool has_waited_ = false;
  bool in_bursts_ = false;

  // As of the last look at the other threads.
  Clock::time_point looked_at_;
  std::thread::id looked_from_;
  uint64_t others_waiting_ = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_STREAM_PACE_H_
