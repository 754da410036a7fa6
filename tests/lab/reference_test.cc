// Holds the policies to the miss counts in $BPOOL_TRACES/reference.csv.

#include <algorithm>
#include <array>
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

Replayer ReplayerOf(const StoredTrace& trace) {
  return Must(Replayer::Create(trace, std::make_shared<MemoryDiskManager>(),
                               kMinPageSize));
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
      Replayer replayer = ReplayerOf(Must(StoredTrace::Store(*Open(name))));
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
          // A few dropped hits can decide whether `adaptive` hands over to LRU.
          // One frame more or less moves its misses by up to 2% as well.
          const double tolerance = policy == "adaptive" ? 0.03 : 0.02;
          EXPECT_NEAR(Ratio(misses(policy), counts[i].misses), 1, tolerance)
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

  // Compares the advice of real pools with simulations of the other sizes.
  void CheckAdvice(const std::string& policy) const {
    std::array<double, 3> sums = {};
    std::array<double, 3> worst = {};
    double count = 0;
    for (const auto& [name, rows] : rows_) {
      const StoredTrace trace = Must(StoredTrace::Store(*Open(name)));
      Replayer replayer = ReplayerOf(trace);
      for (const Row& row : rows) {
        const size_t frames = row.at("frames");
        const BufferPoolOptions pool = {
            .frames = frames, .policy = policy, .advise = true};
        const SizeAdvice advice = Must(replayer.Replay({.pool = pool}))
                                      .advice.value_or(SizeAdvice{9, 9, 9, 9});
        const std::array<double, 3> advised = {
            advice.miss_ratio_half, advice.miss_ratio_2x, advice.miss_ratio_4x};
        const std::vector<SweepCase> cases = {
            {policy, frames / 2}, {policy, 2 * frames}, {policy, 4 * frames}};
        const std::vector<Counts> right = Must(Sweep(trace, cases));
        for (size_t i = 0; i < right.size(); ++i) {
          const double error = std::abs(advised[i] - right[i].miss_ratio());
          sums[i] += error;
          worst[i] = std::max(worst[i], error);
        }
        ++count;
      }
    }
    for (size_t i = 0; i < sums.size(); ++i) {
      std::printf("%-12s at %s: mean error %.4f, worst %.4f\n", policy.c_str(),
                  std::array{"half", "2x", "4x"}[i], sums[i] / count, worst[i]);
      EXPECT_LE(sums[i] / count, 0.01);
      EXPECT_LE(worst[i], 0.08);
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
  EXPECT_LE(adaptive.mean, 0.82);
  EXPECT_LE(adaptive.worst, 1.05);
}

// Prints the table of docs/benchmarks.md.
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

TEST_F(ReferenceTest, DISABLED_AdviceIsCloseUnderLruK) { CheckAdvice("lru-k"); }

TEST_F(ReferenceTest, DISABLED_AdviceIsCloseUnderAdaptive) {
  CheckAdvice("adaptive");
}

// The traces with writes, and LRU's counts in writes/reference.csv.
class WriteReferenceTest : public ReferenceTest {
 protected:
  struct LruRow {
    size_t frames = 0;
    uint64_t misses = 0;
    uint64_t writes = 0;  // With the pages that are dirty at the end.
  };

  void SetUp() override {
    ReferenceTest::SetUp();
    if (IsSkipped()) return;
    std::ifstream table(folder_ + "/writes/reference.csv");
    for (std::string line; std::getline(table, line);) {
      const std::vector<std::string> cells = absl::StrSplit(line, ',');
      if (cells.at(2) != "lru") continue;
      lru_rows_["writes/" + cells[0]].push_back({std::stoull(cells[1]),
                                                 std::stoull(cells.at(3)),
                                                 std::stoull(cells.at(4))});
    }
    ASSERT_FALSE(lru_rows_.empty());
  }

  // A policy's cost over LRU's, where a write costs `price` reads.
  Score CostOf(const std::string& policy, uint64_t price) const {
    Score score;
    double count = 0;
    for (const auto& [name, rows] : lru_rows_) {
      std::vector<SweepCase> cases;
      for (const LruRow& row : rows) cases.push_back({policy, row.frames});
      std::vector<size_t> dirty;
      const std::vector<Counts> counts =
          Must(Sweep(*Open(name), cases, {.dirty_at_end = &dirty}));
      for (size_t i = 0; i < rows.size(); ++i, ++count) {
        const double ratio =
            Ratio(counts[i].misses + price * (counts[i].write_backs + dirty[i]),
                  rows[i].misses + price * rows[i].writes);
        score = {score.mean + std::log(ratio), std::max(score.worst, ratio)};
      }
    }
    score.mean = std::exp(score.mean / count);
    std::printf("%-22s costs %.4f, worst row %.3f\n", policy.c_str(),
                score.mean, score.worst);
    return score;
  }

  std::map<std::string, std::vector<LruRow>> lru_rows_;  // By trace.
};

TEST_F(WriteReferenceTest, LruCostsWhatTheTableSays) {
  const Score lru = CostOf("lru", 1);
  EXPECT_EQ(lru.mean, 1);
  EXPECT_EQ(lru.worst, 1);
}

TEST_F(WriteReferenceTest, AdaptiveCostsLessThanLru) {
  const Score cheap = CostOf("adaptive", 1);
  EXPECT_LE(cheap.mean, 0.85);
  EXPECT_LE(cheap.worst, 1.01);
  const Score dear = CostOf("adaptive:write_cost=4", 4);
  EXPECT_LE(dear.mean, 0.81);
  EXPECT_LE(dear.worst, 1.01);
}

// The writer needs a core to itself.
TEST_F(WriteReferenceTest, DISABLED_TheBackgroundWriterCleansTheRightPages) {
  double writes = 0;
  double stalls = 0;
  double misses = 0;
  double count = 0;
  for (const auto& [name, rows] : lru_rows_) {
    Replayer replayer = ReplayerOf(Must(StoredTrace::Store(*Open(name))));
    for (const LruRow& row : rows) {
      const auto run = [&](bool writer) {
        const BufferPoolOptions pool = {.frames = row.frames,
                                        .policy = "adaptive",
                                        .background_writer = writer};
        return Must(replayer.Replay({.pool = pool})).stats;
      };
      const PoolStats alone = run(false);
      const PoolStats helped = run(true);
      writes += Ratio(helped.writes + helped.dirty, alone.writes + alone.dirty);
      stalls += Ratio(helped.write_stalls, alone.write_stalls);
      misses += Ratio(helped.misses, alone.misses);
      ++count;
    }
  }
  std::printf("With the writer: writes %.3f, stalls %.3f, misses %.3f\n",
              writes / count, stalls / count, misses / count);
  EXPECT_LE(writes / count, 1.1);
  EXPECT_LE(stalls / count, 0.2);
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
