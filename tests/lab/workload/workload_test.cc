#include "bpool/lab/internal/workload/workload.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <map>
#include <random>
#include <set>
#include <string>
#include <vector>

#include "bpool/lab/internal/workload/zipf.h"
#include "bpool/tests/lab/read_all.h"
#include "bpool/tests/support/status_matchers.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace bpool::internal {
namespace {

using testing::ElementsAre;

std::vector<Reference> Generate(const std::string& workload) {
  return Must(ReadAll(*Must(MakeWorkload(workload))));
}

std::vector<uint64_t> Pages(const std::string& workload) {
  std::vector<uint64_t> pages;
  for (const Reference& reference : Generate(workload)) {
    pages.push_back(reference.page.value());
  }
  return pages;
}

TEST(ZipfTest, DrawsEachRankAsOftenAsTheLawSays) {
  constexpr uint64_t kRanks = 20;
  constexpr int kDraws = 50'000;
  for (const double exponent : {0.0, 0.5, 0.99, 1.0, 2.0, 10.0}) {
    const ZipfSampler sampler(kRanks, exponent);
    std::mt19937_64 random(1);
    std::vector<double> drawn(kRanks);
    for (int i = 0; i < kDraws; ++i) ++drawn.at(sampler(random));

    const auto weight = [exponent](uint64_t rank) {
      return std::pow(static_cast<double>(rank + 1), -exponent);
    };
    double total = 0;
    for (uint64_t rank = 0; rank < kRanks; ++rank) total += weight(rank);
    for (uint64_t rank = 0; rank < kRanks; ++rank) {
      const double expected = kDraws * weight(rank) / total;
      EXPECT_NEAR(drawn[rank], expected, 4 * std::sqrt(expected) + 2)
          << "exponent " << exponent << ", rank " << rank;
    }
  }
}

TEST(ZipfTest, TakesOneRankOrABillion) {
  std::mt19937_64 random(1);
  EXPECT_EQ(ZipfSampler(1, 0.99)(random), 0U);
  const ZipfSampler sampler(1'000'000'000, 0.99);
  uint64_t highest = 0;
  for (int i = 0; i < 1000; ++i) highest = std::max(highest, sampler(random));
  EXPECT_GT(highest, 500'000'000U);
  EXPECT_LT(highest, 1'000'000'000U);
}

// Published results name a workload, so its output must never change.
TEST(WorkloadTest, IsTheSameOnEveryPlatform) {
  std::map<std::string, uint64_t> digests;
  for (const std::string& name : WorkloadNames()) {
    for (const Reference& each : Generate(name + ":writes=0.5")) {
      digests[name] = (digests[name] * 31 + each.page.value() * 2 +
                       (each.is_write ? 1 : 0)) %
                      1'000'000'007;
    }
  }
  const std::map<std::string, uint64_t> recorded = {
      {"back-and-forth", 248038848},
      {"index-and-data", 351687054},
      {"lookups-with-scans", 769265233},
      {"loop", 121057628},
      {"scan", 993063285},
      {"shifting", 509655895},
      {"uniform", 525105960},
      {"young", 60293510},
      {"zipf", 988606463}};
  EXPECT_EQ(digests, recorded);
}

TEST(WorkloadTest, TheSeedChangesThePagesAndWritesDoNot) {
  const std::string zipf = "zipf:requests=2000";
  EXPECT_NE(Pages(zipf), Pages(zipf + ":seed=2"));
  EXPECT_EQ(Pages(zipf), Pages(zipf + ":writes=0.25"));
  const auto writes = std::ranges::count(Generate(zipf + ":writes=0.25"), true,
                                         &Reference::is_write);
  EXPECT_NEAR(static_cast<double>(writes), 500, 80);
}

TEST(WorkloadTest, HasTheShapeThatItsNameSays) {
  EXPECT_THAT(Pages("scan:pages=3"), ElementsAre(0, 1, 2));
  EXPECT_THAT(Pages("loop:pages=2:requests=5"), ElementsAre(0, 1, 0, 1, 0));
  EXPECT_THAT(Pages("index-and-data:pages=1:requests=3"), ElementsAre(0, 1, 0));
  const std::vector<uint64_t> uniform = Pages("uniform:pages=3:requests=99");
  EXPECT_THAT(std::set(uniform.begin(), uniform.end()), ElementsAre(0, 1, 2));

  const std::vector<uint64_t> shifting =
      Pages("shifting:hot=5:share=1:period=100:requests=200");
  EXPECT_EQ(std::set(shifting.begin(), shifting.begin() + 100).size(), 5U);
  EXPECT_EQ(std::set(shifting.begin(), shifting.end()).size(), 10U);

  uint64_t scanned = 0;
  std::set<PageId> looked_up;
  for (const Reference& each :
       Generate("lookups-with-scans:pages=50:hot=4:hints=on:requests=1000")) {
    if (each.hint == AccessHint::kScan) {
      EXPECT_EQ(each.page.value(), scanned++ % 50);
    } else {
      looked_up.insert(each.page);
    }
  }
  EXPECT_NEAR(static_cast<double>(scanned), 400, 60);
  EXPECT_EQ(looked_up.size(), 4U);
}

TEST(WorkloadTest, TurnsRoundOrGivesWayToYoungPages) {
  EXPECT_THAT(Pages("back-and-forth:pages=3:requests=8"),
              ElementsAre(0, 1, 2, 2, 1, 0, 0, 1));
  EXPECT_THAT(Pages("young:after=loop:pages=2:start=3:fresh=1:requests=6"),
              ElementsAre(0, 1, 0, 2, 3, 4));
  EXPECT_EQ(Pages("young:start=50:skew=2:requests=50"),
            Pages("zipf:skew=2:requests=50"));

  uint64_t newest = 0;
  std::set<uint64_t> ages;
  for (const uint64_t page : Pages("young:pages=1:window=3:requests=1000")) {
    newest = std::max(newest, page);
    ages.insert(newest - page);
  }
  EXPECT_NEAR(static_cast<double>(newest), 200, 50);
  EXPECT_THAT(ages, ElementsAre(0, 1, 2));
}

TEST(WorkloadTest, NamesWhatIsWrong) {
  EXPECT_ERROR(MakeWorkload("pareto"), kInvalidArgument, "unknown workload");
  EXPECT_ERROR(MakeWorkload("zipf:size=1"), kInvalidArgument, "key 'size'");
  EXPECT_ERROR(MakeWorkload("loop:pages=0"), kInvalidArgument, "pages=0");
  EXPECT_ERROR(MakeWorkload("zipf:writes=nan"), kInvalidArgument, "writes");
  EXPECT_ERROR(MakeWorkload("shifting:pages=5:hot=6"), kInvalidArgument, "hot");
}

}  // namespace
}  // namespace bpool::internal
