// Runs threads for a fixed time. Google Benchmark gives each thread a fixed
// amount of work instead, and averages their times, which flatters a run with
// more threads than cores.

#ifndef BPOOL_BENCH_MISS_RACE_H_
#define BPOOL_BENCH_MISS_RACE_H_

#include <atomic>
#include <cstddef>
#include <functional>

namespace bpool::bench {

struct RaceResult {
  double operations = 0;
  double seconds = 0;
  double processor_seconds = 0;
};

// Works until `stop` is set, and returns how many operations it did.
using Runner =
    std::function<size_t(size_t thread, const std::atomic<bool>& stop)>;

RaceResult Race(size_t threads, const Runner& runner);

}  // namespace bpool::bench

#endif  // BPOOL_BENCH_MISS_RACE_H_
