#include "bpool/bufferpool/internal/stream/pace.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "bpool/storage/internal/io/io_batch.h"

namespace bpool::internal {
namespace {

using std::chrono::milliseconds;
using std::chrono::nanoseconds;

// The window grows to this whatever the device does.
constexpr size_t kUsualWindowBytes = size_t{1} << 20;

// A burst is kept between these. A shorter one does not get the device up to
// speed, and a longer one delays the lookups behind it too much.
constexpr milliseconds kShortestBurst{2};
constexpr milliseconds kLongestBurst{6};

// One disk that stalls must not put the streams on all others to sleep.
constexpr milliseconds kLongestPeriod{500};

// The device is shared once lookups wait for reads this part of the time.
constexpr int kTimePerWaiting = 4;
constexpr milliseconds kTimeBetweenLooks{10};

}  // namespace

size_t Pace::Wanted(size_t ahead, size_t limit) const {
  const size_t window = std::min(window_, limit);
  if (ahead == 0) return window;
  const size_t request = kMaxRequestBytes / pool_.frames.page_size();
  const size_t step = std::min((window + 1) / 2, std::max(window / 8, request));
  if (in_bursts_ || ahead + step > window) return 0;
  const size_t room = window - ahead;
  return room < request ? room : room - room % request;
}

void Pace::Fill(absl::FunctionRef<void()> prepare,
                absl::FunctionRef<void()> start,
                absl::FunctionRef<void()> await) {
  const size_t page_size = pool_.frames.page_size();
  const size_t doubled = std::min(2 * window_, kMostWindowBytes / page_size);
  if (!in_bursts_) {
    if (std::exchange(has_waited_, false) ||
        window_ * page_size < kUsualWindowBytes) {
      window_ = doubled;
    }
    prepare();
    start();
  } else {
    std::this_thread::sleep_until(device_.next_burst_at.load());
    const Clock::time_point began = Clock::now();
    const size_t planned = window_;
    prepare();
    const Clock::time_point started = Clock::now();
    start();
    await();
    const Clock::duration length = Clock::now() - started;
    device_.next_burst_at = std::max(began, device_.next_burst_at.load()) +
                            std::chrono::duration_cast<Clock::duration>(
                                std::min<std::chrono::duration<double>>(
                                    length / device_.share, kLongestPeriod));
    if (length < kShortestBurst && window_ == planned) window_ = doubled;
    if (length > kLongestBurst) {
      Narrow(std::max(window_ / 2, kMaxRequestBytes / page_size));
    }
  }
  LookAtOtherThreads();
}

void Pace::Narrow(size_t pages) {
  window_ = std::clamp<size_t>(pages, 1, window_);
}

void Pace::LookAtOtherThreads() {
  const Clock::duration elapsed = Clock::now() - looked_at_;
  if (elapsed < kTimeBetweenLooks || device_.share == 1) return;
  looked_at_ += elapsed;
  const uint64_t total = pool_.threads.TotalOfOthers(Counter::kLookupWaitNanos);
  const nanoseconds waited(total - std::exchange(others_waiting_, total));
  // That means nothing if the stream is new, or has moved to another thread.
  const std::thread::id thread = std::this_thread::get_id();
  in_bursts_ = std::exchange(looked_from_, thread) == thread &&
               waited > elapsed / kTimePerWaiting;
}

}  // namespace bpool::internal
