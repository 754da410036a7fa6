#include "bpool/bench/comparison.h"

#include <malloc.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <memory>
#include <regex>

namespace bpool::bench {
namespace {

constexpr size_t kRepetitions = 7;
constexpr double kSecondsPerTurn = 0.25;
constexpr char kFigure[] = "figure";

class FigureCatcher final : public benchmark::BenchmarkReporter {
 public:
  bool ReportContext(const Context& /*context*/) override { return true; }
  void ReportRuns(const std::vector<Run>& runs) override {
    figure_ = runs.front().counters.at(kFigure).value;
  }
  double figure() const { return figure_; }

 private:
  double figure_ = 0;
};

double TakeTurn(const Case& test_case, const Contestant& contestant) {
  benchmark::ClearRegisteredBenchmarks();
  auto* registered =
      benchmark::RegisterBenchmark(contestant.name.c_str(), contestant.run)
          ->Threads(test_case.threads)
          ->UseRealTime();
  if (test_case.iterations > 0) {
    registered->Iterations(test_case.iterations);
  } else {
    registered->MinTime(kSecondsPerTurn);
  }
  FigureCatcher catcher;
  benchmark::RunSpecifiedBenchmarks(&catcher);
  benchmark::ClearRegisteredBenchmarks();
  return catcher.figure();
}

double Median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

void RunCase(const Case& test_case) {
  const std::vector<Contestant> contestants = test_case.set_up();
  if (contestants.size() == 1) {
    std::fprintf(stderr, "%s: skipped, as none of its peers is available\n",
                 test_case.name.c_str());
    return;
  }
  std::vector<std::vector<double>> figures(contestants.size());
  for (size_t repetition = 0; repetition < kRepetitions; ++repetition) {
    // Each goes first in turn.
    for (size_t turn = 0; turn < contestants.size(); ++turn) {
      const size_t who = (turn + repetition) % contestants.size();
      figures[who].push_back(TakeTurn(test_case, contestants[who]));
    }
  }
  const auto score = [&](size_t who) {
    return Median(figures[who]) * (test_case.lower_is_better ? -1 : 1);
  };
  for (size_t next = 1; next < contestants.size();) {
    size_t peer = next;
    for (; next < contestants.size() &&
           contestants[next].name == contestants[peer].name;
         ++next) {
      if (score(next) > score(peer)) peer = next;
      if (contestants[next].setting.empty()) continue;
      std::fprintf(stderr, "%s: %s, %s: %.1f\n", test_case.name.c_str(),
                   contestants[next].name.c_str(),
                   contestants[next].setting.c_str(), Median(figures[next]));
    }
    std::vector<double> ratios;
    for (size_t i = 0; i < kRepetitions; ++i) {
      const double ratio = figures[0][i] / figures[peer][i];
      ratios.push_back(test_case.lower_is_better ? 1 / ratio : ratio);
    }
    std::printf("%s,%s,%.1f,%.1f,%s,%.2f\n", test_case.name.c_str(),
                contestants[peer].name.c_str(), Median(figures[0]),
                Median(figures[peer]), test_case.unit.c_str(), Median(ratios));
  }
  std::fflush(stdout);
}

}  // namespace

Contestant Measured(std::string name, std::function<double()> measure,
                    std::string setting) {
  // Each turn runs a copy of the function, and `measure` may keep state.
  auto shared = std::make_shared<std::function<double()>>(std::move(measure));
  return {std::move(name),
          [shared](benchmark::State& state) {
            for (auto iteration : state) SetFigure(state, (*shared)());
          },
          std::move(setting)};
}

void SetRate(benchmark::State& state, double amount) {
  state.counters[kFigure] = {amount, benchmark::Counter::kIsRate};
}

void SetFigure(benchmark::State& state, double figure) {
  state.counters[kFigure] = figure;
}

double ResidentBytes() {
  malloc_trim(0);
  double mapped = 0;
  double resident = 0;
  std::ifstream("/proc/self/statm") >> mapped >> resident;
  return resident * static_cast<double>(sysconf(_SC_PAGESIZE));
}

int RunSuite(int argc, char** argv, const std::vector<Case>& cases) {
  benchmark::Initialize(&argc, argv);
  const std::string pattern = argc > 1 ? argv[1] : ".*";
  std::vector<const Case*> chosen;
  try {
    const std::regex wanted(pattern);
    for (const Case& test_case : cases) {
      if (test_case.only_if_named && argc == 1) continue;
      if (std::regex_match(test_case.name, wanted))
        chosen.push_back(&test_case);
    }
  } catch (const std::regex_error& error) {
    std::fprintf(stderr, "'%s': %s\n", pattern.c_str(), error.what());
  }
  if (chosen.empty()) {
    std::fprintf(stderr, "no case matches '%s'; there are:\n", pattern.c_str());
    for (const Case& test_case : cases) {
      std::fprintf(stderr, "  %s\n", test_case.name.c_str());
    }
    return 2;
  }
  std::puts("case,peer,ours,theirs,unit,ratio");
  for (const Case* test_case : chosen) RunCase(*test_case);
  return 0;
}

void Die(std::string_view message) noexcept {
  std::fprintf(stderr, "benchmark failed: %s\n", std::string(message).c_str());
  std::_Exit(1);
}

}  // namespace bpool::bench
