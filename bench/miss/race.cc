#include "bpool/bench/miss/race.h"

#include <chrono>
#include <ctime>
#include <latch>
#include <thread>
#include <vector>

namespace bpool::bench {

RaceResult Race(size_t threads, const Runner& runner) {
  constexpr std::chrono::milliseconds kLength{500};
  std::atomic<bool> stop = false;
  std::atomic<size_t> operations = 0;
  std::latch start(1);
  std::vector<std::jthread> running;
  running.reserve(threads);
  for (size_t thread = 0; thread < threads; ++thread) {
    running.emplace_back([&, thread] {
      start.wait();
      operations += runner(thread, stop);
    });
  }
  const auto began = std::chrono::steady_clock::now();
  const std::clock_t processor_before = std::clock();
  start.count_down();
  std::this_thread::sleep_for(kLength);
  stop = true;
  running.clear();
  const std::chrono::duration<double> length =
      std::chrono::steady_clock::now() - began;
  return {
      static_cast<double>(operations), length.count(),
      static_cast<double>(std::clock() - processor_before) / CLOCKS_PER_SEC};
}

}  // namespace bpool::bench
