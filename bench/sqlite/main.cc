// SQLite on our replacers against SQLite on its own page cache.
// docs/benchmarks.md has the method.

#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <memory>
#include <numeric>
#include <random>

#include "bpool/bench/comparison.h"
#include "bpool/bench/sqlite/session.h"
#include "bpool/lab/internal/workload/zipf.h"
#include "bpool/replacer/registry.h"

namespace bpool::bench {
namespace {

constexpr int kScans = 10;
constexpr int kLookupsPerScan = 10'000;
constexpr int kQueriesPerTurn = 500'000;

// A new database, which is removed with this.
class ScratchDatabase {
 public:
  ScratchDatabase()
      : path_(std::filesystem::temp_directory_path() / "sqlite-XXXXXX") {
    const int fd = mkstemp(path_.data());
    if (fd < 0) Die("cannot create " + path_);
    close(fd);
    const Session filler(path_, std::nullopt);
  }
  ScratchDatabase(const ScratchDatabase&) = delete;
  ScratchDatabase& operator=(const ScratchDatabase&) = delete;
  ~ScratchDatabase() { unlink(path_.c_str()); }

  const std::string& path() const { return path_; }

 private:
  std::string path_;
};

using Work = void (*)(benchmark::State&, Session&);

void LookUpBetweenScans(benchmark::State& state, Session& session) {
  std::mt19937_64 random(1);
  // Popular rows are all over the table, not together on a few pages.
  std::vector<int64_t> row_of_rank(kTableRows);
  std::iota(row_of_rank.begin(), row_of_rank.end(), 0);
  std::ranges::shuffle(row_of_rank, random);
  const internal::ZipfSampler zipf(kTableRows, 0.99);

  session.SetCacheShare(0.25);
  session.TakeMisses();
  while (state.KeepRunning()) {
    for (int i = 0; i < kLookupsPerScan; ++i) {
      session.LookUp(row_of_rank[zipf(random)]);
    }
    session.ScanAll();
  }
  SetFigure(state, session.TakeMisses());
}

template <void (Session::*kQuery)(int64_t)>
void QueryCachedRows(benchmark::State& state, Session& session) {
  std::mt19937_64 random(1);
  const auto any_row = [&] {
    return static_cast<int64_t>(random() % kTableRows);
  };
  session.SetCacheShare(1.25);
  session.ScanAll();
  for (int i = 0; i < kTableRows; ++i) session.LookUp(any_row());
  session.TakeMisses();
  while (state.KeepRunning()) (session.*kQuery)(any_row());
  if (session.TakeMisses() != 0) Die("the database was not all cached");
  SetRate(state, static_cast<double>(state.iterations()));
}

std::function<std::vector<Contestant>()> AgainstStock(const std::string& policy,
                                                      Work work) {
  return [policy, work] {
    const auto database = std::make_shared<ScratchDatabase>();
    const auto under = [&](const std::optional<std::string>& cache) {
      return [database, cache, work](benchmark::State& state) {
        Session session(database->path(), cache);
        work(state, session);
      };
    };
    return std::vector<Contestant>{{"bpool", under(policy)},
                                   {"SQLite", under(std::nullopt)}};
  };
}

// The cases with a suffix are run only if named.
void AddCases(const std::string& policy, const std::string& suffix,
              std::vector<Case>& cases) {
  cases.push_back({.name = "sqlite-misses" + suffix,
                   .unit = "misses",
                   .set_up = AgainstStock(policy, LookUpBetweenScans),
                   .iterations = kScans,
                   .lower_is_better = true,
                   .only_if_named = !suffix.empty()});
  cases.push_back(
      {.name = "sqlite-cached" + suffix,
       .unit = "queries/s",
       .set_up = AgainstStock(policy, QueryCachedRows<&Session::LookUp>),
       .iterations = kQueriesPerTurn,
       .only_if_named = !suffix.empty()});
  cases.push_back(
      {.name = "sqlite-temporary" + suffix,
       .unit = "queries/s",
       .set_up = AgainstStock(policy, QueryCachedRows<&Session::CountDistinct>),
       .iterations = kQueriesPerTurn / 10,
       .only_if_named = !suffix.empty()});
}

}  // namespace
}  // namespace bpool::bench

int main(int argc, char** argv) {
  std::vector<bpool::bench::Case> cases;
  bpool::bench::AddCases("adaptive", "", cases);
  for (const std::string& policy : bpool::ReplacerNames()) {
    bpool::bench::AddCases(policy, ":" + policy, cases);
  }
  return bpool::bench::RunSuite(argc, argv, cases);
}
