#include "bpool/lab/simulator.h"

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/lab/internal/sim/policies.h"
#include "bpool/lab/internal/sim/sweep.h"
#include "bpool/lab/internal/workload/workload.h"
#include "bpool/tests/lab/read_all.h"
#include "bpool/tests/lab/stubborn_replacer.h"
#include "bpool/tests/support/status_matchers.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace bpool::internal {
namespace {

using testing::ElementsAre;

Counts Simulate(const std::string& policy, size_t frames,
                const std::vector<Reference>& references) {
  Simulator simulator = Must(Simulator::Create(policy, frames));
  EXPECT_OK(simulator.Run(references));
  return simulator.counts();
}

Counts NaiveLru(size_t frames, const std::vector<Reference>& references) {
  Counts counts = {.requests = references.size()};
  std::vector<Reference> pool;  // Oldest first; is_write means dirty.
  for (Reference reference : references) {
    const auto found =
        std::ranges::find(pool, reference.page, &Reference::page);
    if (found == pool.end()) {
      ++counts.misses;
    } else {
      reference.is_write = reference.is_write || found->is_write;
      pool.erase(found);
    }
    pool.push_back(reference);
    if (pool.size() > frames) {
      if (pool.front().is_write) ++counts.write_backs;
      pool.erase(pool.begin());
    }
  }
  return counts;
}

// Searches the rest of the trace at every eviction.
Counts NaiveOptimum(size_t frames, const std::vector<Reference>& references) {
  Counts counts = {.requests = references.size()};
  std::vector<Reference> pool;  // Oldest first; is_write means dirty.
  for (auto now = references.begin(); now != references.end(); ++now) {
    Reference reference = *now;
    auto leaving = std::ranges::find(pool, reference.page, &Reference::page);
    if (leaving != pool.end()) {
      reference.is_write = reference.is_write || leaving->is_write;
    } else if (++counts.misses > frames) {
      leaving = std::ranges::max_element(pool, {}, [&](const Reference& held) {
        return std::ranges::find(now, references.end(), held.page,
                                 &Reference::page);
      });
      if (leaving->is_write) ++counts.write_backs;
    }
    if (leaving != pool.end()) pool.erase(leaving);
    pool.push_back(reference);
  }
  return counts;
}

TEST(SimulatorTest, CountsMissesAndWriteBacksAsANaiveModelDoes) {
  const std::vector<Reference> references = Must(
      ReadAll(*Must(MakeWorkload("zipf:pages=100:requests=5000:writes=0.2"))));
  for (const size_t frames : {1U, 2U, 17U, 100U}) {
    EXPECT_EQ(Simulate("lru", frames, references), NaiveLru(frames, references))
        << frames << " frames";
  }
}

TEST(SimulatorTest, TellsTheReplacerOfWrites) {
  class Spy final : public StubbornReplacer {
   public:
    explicit Spy(std::vector<bool>& writes)
        : StubbornReplacer(FrameId{0}, kNoFrame), writes_(writes) {}
    void OnAdmit(const Access& access) override { OnHit(access); }
    QuietPeriod OnHit(const Access& access) override {
      writes_.push_back(access.is_write);
      return {};
    }

   private:
    std::vector<bool>& writes_;
  };
  std::vector<bool> writes;
  const std::vector<Reference> references = {
      {PageId(1), true}, {PageId(1)}, {PageId(2)}, {PageId(2), true}};
  EXPECT_OK(Must(Simulator::Create(std::make_unique<Spy>(writes), 1))
                .Run(references));
  EXPECT_THAT(writes, ElementsAre(true, false, false, true));
}

TEST(SimulatorTest, TakesEvery64BitId) {
  const Reference highest = {.page = PageId(~uint64_t{0})};
  EXPECT_EQ(Simulate("lru-k", 2, {highest, {.page = PageId(0)}, highest}),
            (Counts{.requests = 3, .misses = 2}));
}

TEST(SimulatorTest, ReportsAReplacerThatChoosesABadFrame) {
  const auto run = [](FrameId victim, FrameId early_victim) {
    const std::vector<Reference> references = {{PageId(1)}, {PageId(2)}};
    auto replacer = std::make_unique<StubbornReplacer>(victim, early_victim);
    return Must(Simulator::Create(std::move(replacer), 1)).Run(references);
  };
  EXPECT_OK(run(FrameId{0}, kNoFrame));
  EXPECT_ERROR(run(kNoFrame, kNoFrame), kInternal,
               "at request 2 the replacer's ChooseVictim returned no frame");
  EXPECT_ERROR(run(FrameId{7}, kNoFrame), kInternal, "frame 7, which holds no");
  EXPECT_ERROR(run(kNoFrame, FrameId{0}), kInternal,
               "at request 1 the replacer's ChooseEarlyVictim");
}

TEST(SimulatorTest, RefusesImpossibleSizes) {
  EXPECT_ERROR(Simulator::Create("lru", 0), kInvalidArgument, "frames");
  EXPECT_ERROR(Simulator::Create("lru", kMaxFrames + 1), kInvalidArgument,
               "frames");
  const std::vector<SweepCase> cases(1000, {"lru", kMaxFrames});
  EXPECT_ERROR(Sweep(*Must(MakeWorkload("scan")), cases), kResourceExhausted,
               "not enough memory");
}

TEST(SweepTest, GivesWhatEachSimulatorGivesAlone) {
  const std::string workload = "shifting:requests=140000:writes=0.1";
  const std::vector<SweepCase> cases = {
      {"lru", 500}, {"lru-k", 500}, {"mru", 50}, {"lru-k:cap=hard", 900}};
  const std::vector<Reference> references =
      Must(ReadAll(*Must(MakeWorkload(workload))));
  std::vector<Counts> alone;
  alone.reserve(cases.size());
  for (const SweepCase& each : cases) {
    alone.push_back(Simulate(each.policy, each.frames, references));
  }
  for (const size_t threads : {1U, 3U}) {
    EXPECT_EQ(
        Must(Sweep(*Must(MakeWorkload(workload)), cases, {.threads = threads})),
        alone);
  }
}

TEST(SweepTest, LookupsWithScansShowsScanResistance) {
  const std::vector<SweepCase> cases = {{"lru-k", 1000}, {"lru", 1000}};
  const std::vector<Counts> counts =
      Must(Sweep(*Must(MakeWorkload("lookups-with-scans")), cases));
  EXPECT_LT(counts[0].miss_ratio(), 0.75 * counts[1].miss_ratio());
}

TEST(OptimumTest, CountsMissesAndWriteBacksAsANaiveModelDoes) {
  for (const std::string kind : {"zipf", "uniform", "loop"}) {
    const std::string workload = kind + ":pages=40:requests=800:writes=0.3";
    const std::vector<Reference> references =
        Must(ReadAll(*Must(MakeWorkload(workload))));
    std::vector<SweepCase> cases;
    std::vector<Counts> expected;
    for (const size_t frames : {1U, 2U, 3U, 7U, 16U, 39U, 50U}) {
      cases.push_back({"opt", frames});
      expected.push_back(NaiveOptimum(frames, references));
    }
    EXPECT_EQ(Must(Sweep(*Must(MakeWorkload(workload)), cases)), expected)
        << kind;
  }
}

TEST(OptimumTest, LooksBeyondTheCurrentBatch) {
  // Each page returns only after a whole batch, and nine of them do.
  constexpr uint64_t kPages = Trace::kBatchSize + 10;
  const auto trace = Must(MakeWorkload(
      absl::StrCat("loop:pages=", kPages, ":requests=", kPages + 9)));
  const std::vector<SweepCase> cases = {{"opt", 10}, {"lru", 10}};
  const std::vector<Counts> counts = Must(Sweep(*trace, cases));
  EXPECT_EQ(counts[0].misses, kPages);
  EXPECT_EQ(counts[1].misses, kPages + 9);
}

TEST(OptimumTest, NeedsTheWholeTraceAndTakesNoKeys) {
  EXPECT_ERROR(Simulator::Create("opt", 4), kInvalidArgument, "future");
  EXPECT_ERROR(MakeSimulatedReplacer("opt:k=2", {}), kInvalidArgument,
               "unknown key 'k'");
  EXPECT_ERROR(MakeSimulatedReplacer("belady", {}), kInvalidArgument, ", opt");
}

}  // namespace
}  // namespace bpool::internal
