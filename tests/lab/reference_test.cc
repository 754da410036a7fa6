// Holds the policies to the miss counts in $BPOOL_TRACES/reference.csv.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_split.h"
#include "bpool/bufferpool/internal/hit/thread_table.h"
#include "bpool/lab/internal/run/replay.h"
#include "bpool/lab/internal/sim/sweep.h"
#include "bpool/lab/open_trace.h"
#include "bpool/storage/memory_disk_manager.h"
#include "bpool/tests/lab/read_all.h"
#include "bpool/tests/support/status_matchers.h"
#include "gtest/gtest.h"

namespace bpool::internal {
namespace {

// A row of the table: its numbers, by the names of their columns.
using Row = std::map<std::string, uint64_t>;

// The policies that must match exactly, by the names of their columns.
std::map<std::string, std::string> ExactPolicies() {
  return {{"lru", "lru"},
          {"mru", "mru"},
          {"fifo", "fifo"},
          {"clock", "clock"},
          {"lru-k-plain", "lru-k:k=2:cold=0.25:history=0:correlated=0"}};
}

double Ratio(uint64_t a, uint64_t b) {
  return static_cast<double>(a) / static_cast<double>(b);
}

// The misses of a pool whose requests come from `threads` threads in turn,
// which makes them all work in batches. One thread plays them all, by taking
// their slots, so that the order of the requests stays that of the trace.
uint64_t MissesInTurns(std::span<const Reference> trace,
                       const BufferPoolOptions& options, uint32_t threads) {
  auto pages = Must(PageFile::Open(std::make_shared<MemoryDiskManager>(),
                                   {.page_size = options.page_size}));
  PageFile& file = *pages;
  const auto pool = Must(BufferPool::Create(options));
  const FileId id = Must(pool->AttachFile(std::move(pages)));
  absl::flat_hash_map<PageId, PageNumber> numbers;
  Must(pool->FetchShared({id, Must(file.Allocate())}));
  const uint32_t own_slot = this_thread_slot;
  for (size_t i = 0; i < trace.size(); ++i) {
    const auto [entry, is_new] = numbers.try_emplace(trace[i].page);
    if (is_new) entry->second = Must(file.Allocate());
    this_thread_slot = own_slot + static_cast<uint32_t>(i % threads);
    Must(pool->FetchShared({id, entry->second}));
  }
  this_thread_slot = own_slot;
  return pool->Stats().misses;
}

class ReferenceTest : public testing::Test {
 protected:
  void SetUp() override {
    const char* const folder = std::getenv("BPOOL_TRACES");
    if (folder == nullptr || *folder == '\0') {
      GTEST_SKIP() << "set BPOOL_TRACES to the folder of reference traces";
    }
    folder_ = folder;
    std::ifstream table(folder_ + "/reference.csv");
    std::string line;
    ASSERT_TRUE(std::getline(table, line)) << "no reference.csv in " << folder_;
    const std::vector<std::string> columns = absl::StrSplit(line, ',');
    while (std::getline(table, line)) {
      const std::vector<std::string> cells = absl::StrSplit(line, ',');
      Row& row = rows_[cells[0]].emplace_back();
      for (size_t i = 1; i < cells.size(); ++i) {
        row[columns.at(i)] = std::stoull(cells[i]);
      }
    }
    ASSERT_FALSE(rows_.empty());
  }

  std::unique_ptr<Trace> Open(const std::string& name) const {
    return Must(OpenTrace(folder_ + "/" + name));
  }

  // One result for each of the trace's rows.
  std::vector<Counts> Simulate(const std::string& name,
                               const std::string& policy) const {
    std::vector<SweepCase> cases;
    for (const Row& row : rows_.at(name)) {
      cases.push_back({policy, row.at("frames")});
    }
    return Must(Sweep(*Open(name), cases));
  }

  // A policy's misses over those of a column: the geometric mean of all rows,
  // and the largest.
  struct Score {
    double mean = 0;
    double worst = 0;
  };
  Score ScoreOf(const std::string& policy, const std::string& column) const {
    Score score;
    double count = 0;
    for (const auto& [name, rows] : rows_) {
      const std::vector<Counts> counts = Simulate(name, policy);
      for (size_t i = 0; i < rows.size(); ++i, ++count) {
        const double ratio = Ratio(counts[i].misses, rows[i].at(column));
        score = {score.mean + std::log(ratio), std::max(score.worst, ratio)};
      }
    }
    score.mean = std::exp(score.mean / count);
    std::printf("%-12s over %-8s %.3f, worst row %.3f\n", policy.c_str(),
                column.c_str(), score.mean, score.worst);
    return score;
  }

  // Replays the rows of the traces with `min` to `max` requests.
  void CheckThePool(uint64_t min, uint64_t max) const {
    for (const auto& [name, rows] : rows_) {
      const uint64_t requests = rows[0].at("requests");
      if (requests < min || requests > max) continue;
      Replayer replayer = Must(Replayer::Create(
          Must(StoredTrace::Store(*Open(name))),
          std::make_shared<MemoryDiskManager>(), kMinPageSize));
      const std::map<std::string, std::vector<Counts>> simulated = {
          {"lru-k", Simulate(name, "lru-k")},
          {"adaptive", Simulate(name, "adaptive")}};
      for (size_t i = 0; i < rows.size(); ++i) {
        const size_t frames = rows[i].at("frames");
        SCOPED_TRACE(testing::Message() << name << ", " << frames << " frames");
        const auto misses = [&](const std::string& policy) {
          const BufferPoolOptions pool = {.frames = frames, .policy = policy};
          return Must(replayer.Replay({.pool = pool})).counts.misses;
        };
        for (const auto& [column, policy] : ExactPolicies()) {
          EXPECT_EQ(misses(policy), rows[i].at(column)) << policy;
        }
        for (const auto& [policy, counts] : simulated) {
          EXPECT_NEAR(Ratio(misses(policy), counts[i].misses), 1, 0.02)
              << policy;
        }
      }
    }
  }

  void CheckBatching(uint64_t min, uint64_t max) const {
    for (const char* policy : {"lru-k", "adaptive"}) {
      double sum = 0;
      double worst = 0;
      double count = 0;
      for (const auto& [name, rows] : rows_) {
        const uint64_t requests = rows[0].at("requests");
        if (requests < min || requests > max) continue;
        const std::vector<Reference> trace = Must(ReadAll(*Open(name)));
        for (const Row& row : rows) {
          const BufferPoolOptions pool = {.frames = row.at("frames"),
                                          .page_size = kMinPageSize,
                                          .policy = policy};
          const double ratio = Ratio(MissesInTurns(trace, pool, 8),
                                     MissesInTurns(trace, pool, 1));
          sum += std::log(ratio);
          worst = std::max(worst, ratio);
          ++count;
        }
      }
      std::printf("%-12s %.4f, worst row %.4f\n", policy, std::exp(sum / count),
                  worst);
      EXPECT_LE(std::exp(sum / count), 1.01) << policy;
    }
  }

  std::string folder_;
  std::map<std::string, std::vector<Row>> rows_;  // By trace.
};

TEST_F(ReferenceTest, TheSimulatorMatchesEveryRow) {
  for (const auto& [name, rows] : rows_) {
    std::map<std::string, std::string> policies = ExactPolicies();
    policies["opt"] = "opt";
    for (const auto& [column, policy] : policies) {
      const std::vector<Counts> counts = Simulate(name, policy);
      for (size_t i = 0; i < rows.size(); ++i) {
        EXPECT_EQ(counts[i].requests, rows[i].at("requests")) << name;
        EXPECT_EQ(counts[i].misses, rows[i].at(column))
            << name << ", " << policy << ", " << rows[i].at("frames");
      }
    }
  }
}

TEST_F(ReferenceTest, ThePublishedPoliciesAreCloseToOtherImplementations) {
  for (const char* policy : {"arc", "lirs", "s3-fifo"}) {
    EXPECT_NEAR(ScoreOf(policy, policy).mean, 1, 0.02) << policy;
  }
}

TEST_F(ReferenceTest, OurPoliciesMissLessThanLru) {
  const Score lru_k = ScoreOf("lru-k", "lru");
  EXPECT_LE(lru_k.mean, 0.92);
  EXPECT_LE(lru_k.worst, 1.05);
  const Score adaptive = ScoreOf("adaptive", "lru");
  EXPECT_LE(adaptive.mean, 0.83);
  EXPECT_LE(adaptive.worst, 1.05);
}

// Prints the table of docs/policies.md.
TEST_F(ReferenceTest, DISABLED_NoPolicyBeatsTheOptimum) {
  const double optimum = ScoreOf("opt", "lru").mean;
  for (const std::string& policy : ReplacerNames()) {
    EXPECT_GT(ScoreOf(policy, "lru").mean, optimum) << policy;
  }
}

constexpr uint64_t kLongestQuickTrace = 1'000'000;

TEST_F(ReferenceTest, ThePoolMatchesTheSimulator) {
  CheckThePool(0, kLongestQuickTrace);
}

// Takes minutes: run it with --gtest_also_run_disabled_tests.
TEST_F(ReferenceTest, DISABLED_ThePoolMatchesTheSimulatorOnLongTraces) {
  CheckThePool(kLongestQuickTrace + 1, UINT64_MAX);
}

TEST_F(ReferenceTest, EightThreadsMissLittleMoreThanOne) {
  CheckBatching(0, kLongestQuickTrace);
}

TEST_F(ReferenceTest, DISABLED_EightThreadsMissLittleMoreOnLongTraces) {
  CheckBatching(kLongestQuickTrace + 1, UINT64_MAX);
}

TEST_F(ReferenceTest, ThreeFormsOfOneTraceHoldTheSamePages) {
  const std::vector<Reference> text =
      Must(ReadAll(*Open("cloudPhysicsIO.txt")));
  EXPECT_EQ(text.size(), 113'872U);
  for (const char* other :
       {"cloudPhysicsIO.csv.xz", "cloudPhysicsIO.oracleGeneral.bin.zst"}) {
    EXPECT_TRUE(std::ranges::equal(Must(ReadAll(*Open(other))), text, {},
                                   &Reference::page, &Reference::page))
        << other;
  }
}

}  // namespace
}  // namespace bpool::internal
