#include "bpool/bench/miss/serial_time.h"

#include <unistd.h>

#include <csignal>
#include <ctime>

#include "bpool/bench/comparison.h"
#include "bpool/bench/miss/race.h"
#include "bpool/bufferpool/internal/pool_parts.h"

namespace bpool::bench {
namespace {

std::atomic<const internal::SpinningMutex*> sampled_lock;
std::atomic<size_t> samples;
std::atomic<size_t> samples_with_lock;

void TakeSample(int /*signal*/) {
  ++samples;
  if (sampled_lock.load()->IsHeldByThisThread()) ++samples_with_lock;
}

size_t FetchWhileSampled(const UniformMisses& work,
                         const std::atomic<bool>& stop) {
  constexpr timespec kInterval = {.tv_nsec = 200'000};
  constexpr itimerspec kSchedule = {kInterval, kInterval};
  sigevent event = {};
  event.sigev_notify = SIGEV_THREAD_ID;
  event.sigev_signo = SIGPROF;
  event._sigev_un._tid = gettid();
  timer_t timer = {};
  if (timer_create(CLOCK_MONOTONIC, &event, &timer) != 0 ||
      timer_settime(timer, 0, &kSchedule, nullptr) != 0) {
    Die("cannot start a timer");
  }
  const size_t fetches = work.Fetch(stop);
  timer_delete(timer);
  return fetches;
}

}  // namespace

MissTime SampleMissTime(const UniformMisses& work) {
  constexpr size_t kThreads = 2;
  BufferPool& pool = work.pool();
  sampled_lock = &internal::PoolParts::Of(pool).state.directory.replacer_mutex;
  samples = samples_with_lock = 0;
  std::signal(SIGPROF, TakeSample);
  const uint64_t before = pool.Stats().misses;
  const RaceResult race =
      Race(kThreads, [&](size_t, const std::atomic<bool>& stop) {
        return FetchWhileSampled(work, stop);
      });
  const double whole = kThreads * race.seconds * 1e9 /
                       static_cast<double>(pool.Stats().misses - before);
  return {whole, whole * static_cast<double>(samples_with_lock) /
                     static_cast<double>(samples)};
}

}  // namespace bpool::bench
