// Random SQL must give the same rows under every policy as in stock SQLite.

#include "bpool/tests/sqlite/random_sql.h"

#include <array>
#include <cstdlib>
#include <string>
#include <vector>

#include "bpool/tests/sqlite/sqlite_helpers.h"
#include "bpool/tests/support/pool_fixture.h"
#include "bpool/tests/support/temp_dir.h"

namespace bpool {
namespace {

using Lines = std::vector<std::string>;

enum class Place : uint8_t {
  kFile,
  kTemporaryFile,
  kTemporaryTables,
  kMemory,
  kFileOfThreeThreads,
  kCacheOfThreeThreads,  // SQLite's shared-cache mode.
};

struct Scenario {
  Place place;
  uint64_t page_size;
  int cache_size;
  const char* journal_mode;
  const char* auto_vacuum;
};

constexpr std::array<Scenario, 12> kScenarios = {{
    {Place::kFile, 512, 1, "DELETE", "FULL"},
    {Place::kFile, 512, 100, "WAL", "INCREMENTAL"},
    {Place::kFile, 1024, 20, "TRUNCATE", "INCREMENTAL"},
    {Place::kFile, 8192, 5, "WAL", "FULL"},
    {Place::kFile, 16384, 3, "PERSIST", "NONE"},
    {Place::kFile, 65536, 8, "MEMORY", "FULL"},
    {Place::kTemporaryFile, 32768, 2, "DELETE", "NONE"},
    {Place::kTemporaryTables, 2048, 10, "DELETE", "FULL"},
    {Place::kMemory, 1024, 4, "MEMORY", "FULL"},
    {Place::kFileOfThreeThreads, 4096, 12, "WAL", "NONE"},
    {Place::kFileOfThreeThreads, 1024, 30, "DELETE", "FULL"},
    {Place::kCacheOfThreeThreads, 2048, 16, "WAL", "FULL"},
}};

// Any mix of the settings above.
Scenario MixedScenario(uint64_t seed) {
  std::mt19937_64 random(seed);
  const auto any = [&] { return kScenarios[random() % kScenarios.size()]; };
  return {any().place, uint64_t{512} << random() % 8,
          static_cast<int>(1 + random() % (1U << seed % 10)),
          any().journal_mode, any().auto_vacuum};
}

std::string SchemaOf(const Scenario& scenario) {
  return scenario.place == Place::kTemporaryTables ? "temp" : "main";
}

std::vector<Lines> ScriptsFor(const Scenario& scenario, uint64_t seed,
                              size_t steps) {
  const size_t threads = scenario.place >= Place::kFileOfThreeThreads ? 3 : 1;
  std::vector<Lines> scripts(threads);
  for (size_t i = 0; i < threads; ++i) {
    // What a vacuum prints depends on the other threads' tables.
    scripts[i] = RandomSql::Script({.seed = seed * threads + i,
                                    .prefix = absl::StrCat("t", i),
                                    .schema = SchemaOf(scenario),
                                    .page_size = scenario.page_size,
                                    .vacuum = threads == 1},
                                   steps / threads);
  }
  return scripts;
}

// Runs each script on a thread and a connection of its own, and returns the
// result of each statement.
std::vector<Lines> RunScripts(const Scenario& scenario,
                              const std::vector<Lines>& scripts) {
  const TempDir dir;
  std::string path = dir.Path("db");
  if (scenario.place == Place::kTemporaryFile) path = "";
  if (scenario.place == Place::kMemory) path = ":memory:";
  const int flags = scenario.place == Place::kCacheOfThreeThreads
                        ? SQLITE_OPEN_SHAREDCACHE
                        : 0;

  std::vector<Lines> results(scripts.size());
  RunThreads(scripts.size(), [&](size_t thread) {
    Connection db(path, flags);
    EXPECT_THAT(
        db.Run(absl::Substitute(
            "PRAGMA synchronous = OFF; PRAGMA $0.page_size = $1;"
            "PRAGMA $0.auto_vacuum = $2; PRAGMA $0.journal_mode = $3;"
            "PRAGMA $0.cache_size = $4",
            SchemaOf(scenario), scenario.page_size, scenario.auto_vacuum,
            scenario.journal_mode, scenario.cache_size)),
        testing::Not(testing::StartsWith("error")));
    for (const std::string& sql : scripts[thread]) {
      results[thread].push_back(db.Run(sql));
    }
    EXPECT_EQ(db.Run("PRAGMA " + SchemaOf(scenario) + ".page_size"),
              std::to_string(scenario.page_size));
  });
  // A new connection has only what reached the file.
  EXPECT_EQ(Connection(path).Run("PRAGMA integrity_check"), "ok");
  return results;
}

void CompareWithStock(const Scenario& scenario, uint64_t seed, size_t steps) {
  const std::vector<Lines> scripts = ScriptsFor(scenario, seed, steps);
  UseStockCache();
  const std::vector<Lines> expected = RunScripts(scenario, scripts);
  for (const Lines& results : expected) {
    ASSERT_EQ(results.back(), "ok");
    for (const std::string& result : results) {
      if (!result.starts_with("error")) continue;
      ASSERT_THAT(result, testing::HasSubstr("UNIQUE"));
    }
  }

  for (const std::string& policy : SqlitePolicies()) {
    SCOPED_TRACE(absl::StrCat(policy, ", seed ", seed));
    UseCache({.policy = policy});
    const sqlite3_int64 memory_before = sqlite3_memory_used();
    const std::vector<Lines> results = RunScripts(scenario, scripts);
    EXPECT_EQ(sqlite3_memory_used(), memory_before);
    for (size_t thread = 0; thread < scripts.size(); ++thread) {
      for (size_t i = 0; i < scripts[thread].size(); ++i) {
        ASSERT_TRUE(results[thread][i] == expected[thread][i])
            << "statement " << i << ", " << scripts[thread][i] << ", gave "
            << results[thread][i].substr(0, 200);
      }
    }
  }
}

class RandomSqlTest : public testing::TestWithParam<size_t> {};

TEST_P(RandomSqlTest, GivesTheRowsOfStockSqlite) {
  CompareWithStock(kScenarios[GetParam()], GetParam(), 75);
}

INSTANTIATE_TEST_SUITE_P(Scenarios, RandomSqlTest,
                         testing::Range(size_t{0}, kScenarios.size()));

TEST(RandomSqlAtLengthTest, GivesTheRowsOfStockSqlite) {
  const char* const seeds = std::getenv("BPOOL_SQL_SEEDS");
  if (seeds == nullptr) GTEST_SKIP() << "BPOOL_SQL_SEEDS is not set";
  uint64_t count = 0;
  ASSERT_TRUE(absl::SimpleAtoi(seeds, &count))
      << "BPOOL_SQL_SEEDS is not a number";
  for (uint64_t seed = 100; seed < 100 + count && !HasFailure(); ++seed) {
    CompareWithStock(MixedScenario(seed), seed, 200);
  }
}

}  // namespace
}  // namespace bpool
