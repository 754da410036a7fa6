// What docs/policies.md says of each policy, on generated workloads.

#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/lab/open_trace.h"
#include "bpool/lab/simulator.h"
#include "bpool/tests/lab/read_all.h"
#include "bpool/tests/support/status_matchers.h"

namespace bpool {
namespace {

// The workloads one after another, each on pages of its own.
std::vector<Reference> Phases(const std::vector<std::string>& workloads) {
  std::vector<Reference> all;
  for (const std::string& workload : workloads) {
    const uint64_t base = all.size() << 20;
    for (Reference each : Must(ReadAll(*Must(OpenTrace(workload))))) {
      each.page = PageId(base + each.page.value());
      all.push_back(each);
    }
  }
  return all;
}

std::vector<PageId> Victims(const std::string& policy, size_t frames,
                            const std::vector<Reference>& references) {
  std::vector<PageId> victims;
  EXPECT_OK(Must(Simulator::Create(policy, frames)).Run(references, &victims));
  return victims;
}

double EvictionsOverLru(const std::string& policy, size_t frames,
                        const std::vector<Reference>& references) {
  return static_cast<double>(Victims(policy, frames, references).size()) /
         static_cast<double>(Victims("lru", frames, references).size());
}

TEST(PolicyMissesTest, ExactLruKWithKOfOneIsLru) {
  const auto trace = Phases({"zipf:pages=300:requests=10000"});
  for (const size_t frames : {1U, 7U, 100U}) {
    EXPECT_EQ(Victims("lru-k-exact:k=1", frames, trace),
              Victims("lru", frames, trace));
  }
}

TEST(PolicyMissesTest, ClockWithItsBitSetGivesTheAnswerOfTheCourses) {
  std::vector<Reference> trace;
  for (const char digit : std::string("70120304230321201701"))
    trace.push_back({PageId(static_cast<uint64_t>(digit - '0'))});
  EXPECT_EQ(3 + Victims("clock:bit=set", 3, trace).size(), 14);
  EXPECT_EQ(3 + Victims("clock", 3, trace).size(), 11);
}

TEST(PolicyMissesTest, ScansFlushOnlyThePoliciesThatGoByRecency) {
  const auto trace = Phases({"lookups-with-scans:pages=2000:requests=40000"});
  for (const char* policy :
       {"adaptive", "arc", "lirs", "lru-k", "lru-k-exact", "s3-fifo"}) {
    EXPECT_LT(EvictionsOverLru(policy, 200, trace), 0.7) << policy;
  }
  for (const char* policy : {"clock", "fifo"}) {
    EXPECT_GT(EvictionsOverLru(policy, 200, trace), 0.85) << policy;
  }
}

TEST(PolicyMissesTest, AFewPoliciesHoldPartOfALoop) {
  const auto trace = Phases({"loop:pages=400:requests=40000"});
  for (const char* policy : {"adaptive", "lirs", "mru"}) {
    EXPECT_LT(EvictionsOverLru(policy, 200, trace), 0.55) << policy;
  }
  for (const char* policy : {"arc", "clock", "fifo"}) {
    EXPECT_GT(EvictionsOverLru(policy, 200, trace), 0.99) << policy;
  }
}

// The misses on `workload`, in a pool that has served `before`.
double MissesAfter(const std::string& policy, size_t frames,
                   const std::string& before, const std::string& workload) {
  return static_cast<double>(
      Victims(policy, frames, Phases({before, workload})).size() -
      Victims(policy, frames, Phases({before})).size());
}

TEST(PolicyMissesTest, StaleHotPagesDoNotKeepLruKFromHoldingALoop) {
  const std::string before = "uniform:pages=150:requests=2000";
  for (const size_t pages : {130U, 150U, 175U, 250U, 400U}) {
    const std::string loop = absl::StrCat("loop:requests=20000:pages=", pages);
    EXPECT_LT(MissesAfter("lru-k", 100, before, loop), 18'500) << loop;
  }
}

TEST(PolicyMissesTest, AdaptiveSoonGivesUpWhatNoLongerHolds) {
  for (const char* before :
       {"zipf:pages=3000:requests=20000", "loop:pages=450:requests=20000"}) {
    const std::string young = "young:window=150:requests=7500";
    EXPECT_LT(MissesAfter("adaptive", 300, before, young),
              1.1 * MissesAfter("lru", 300, before, young))
        << before;
  }
  EXPECT_LT(
      EvictionsOverLru("adaptive", 300,
                       Phases({"back-and-forth:pages=600:requests=15000"})),
      1.1);
}

TEST(PolicyMissesTest, AdaptiveSavesMoreWritesTheMoreTheyCost) {
  // All pages are equally popular, and only the even ones are written.
  std::vector<Reference> trace = Phases({"uniform:pages=400:requests=30000"});
  for (Reference& each : trace) each.is_write = each.page.value() % 2 == 0;
  const auto write_backs = [&](const std::string& policy) {
    Simulator simulator = Must(Simulator::Create(policy, 200));
    EXPECT_OK(simulator.Run(trace));
    return simulator.counts().write_backs;
  };
  EXPECT_LT(2 * write_backs("adaptive"), write_backs("adaptive:write_cost=0"));
  EXPECT_LT(write_backs("adaptive:write_cost=4"), write_backs("adaptive"));
}

TEST(PolicyMissesTest, LirsWithALongerHistoryFindsALongerLoop) {
  const std::string before = "scan:pages=100";
  const std::string loop = "loop:pages=300:requests=6000";
  EXPECT_EQ(MissesAfter("lirs", 100, before, loop), 6000);
  EXPECT_LT(MissesAfter("lirs:history=4", 100, before, loop), 4500);
}

TEST(PolicyMissesTest, AdaptiveFollowsChangingPhasesAndRepeatsItself) {
  const auto trace = Phases({"zipf:pages=3000:requests=30000:seed=11",
                             "loop:pages=330:requests=30000",
                             "shifting:pages=2000:requests=30000:period=5000",
                             "index-and-data:pages=9000:requests=30000"});
  EXPECT_LT(EvictionsOverLru("adaptive", 200, trace), 0.8);
  EXPECT_EQ(Victims("adaptive", 200, trace), Victims("adaptive", 200, trace));
}

}  // namespace
}  // namespace bpool
