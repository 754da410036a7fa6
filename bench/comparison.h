// Runs our code and its peers in turns, and prints their ratios as CSV.

#ifndef BPOOL_BENCH_COMPARISON_H_
#define BPOOL_BENCH_COMPARISON_H_

#include <functional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "benchmark/benchmark.h"

namespace bpool::bench {

struct Contestant {
  std::string name;
  // A Google Benchmark function that ends by calling SetRate or SetFigure.
  std::function<void(benchmark::State&)> run;
  // Contestants of one name are one peer in several settings. All take their
  // turns, and the best is reported.
  std::string setting;
};

// A contestant whose every turn is one call of `measure`, which returns its
// figure. Its case must have one iteration.
Contestant Measured(std::string name, std::function<double()> measure,
                    std::string setting = "");

struct Case {
  std::string name;
  std::string unit;
  // Sets up ours, then the peers, the one that the target names first. They are
  // destroyed before the next case is set up.
  std::function<std::vector<Contestant>()> set_up;
  int threads = 1;
  // If not 0, each turn has this many iterations, not as many as fit its time.
  int iterations = 0;
  bool lower_is_better = false;
  bool only_if_named = false;  // Too large for a run of the whole suite.
};

// The figure is `amount` for each second of wall time, summed over threads.
void SetRate(benchmark::State& state, double amount);
void SetFigure(benchmark::State& state, double figure);

// The memory that the process has in use.
double ResidentBytes();

// The whole of main(). Takes a regular expression to choose cases.
int RunSuite(int argc, char** argv, const std::vector<Case>& cases);

// A benchmark that goes wrong must not print a figure.
[[noreturn]] void Die(std::string_view message) noexcept;

inline void Must(const absl::Status& status) {
  if (!status.ok()) Die(status.ToString());
}

template <typename T>
T Must(absl::StatusOr<T> result) {
  Must(result.status());
  return *std::move(result);
}

}  // namespace bpool::bench

#endif  // BPOOL_BENCH_COMPARISON_H_
