// The numbers behind a report, and how they are drawn.

#include "bpool/lab/internal/report/findings.h"

#include <memory>
#include <string>
#include <vector>

#include "bpool/lab/internal/report/charts.h"
#include "bpool/lab/internal/report/markup.h"
#include "bpool/lab/internal/sim/sweep.h"
#include "bpool/lab/internal/trace/stored_trace.h"
#include "bpool/lab/open_trace.h"
#include "bpool/tests/support/status_matchers.h"
#include "bpool/tests/support/temp_dir.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace bpool::internal {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

Findings FindingsOf(const std::string& source, const FindingsOptions& options) {
  const std::unique_ptr<Trace> trace = Must(OpenTrace(source));
  const auto name = [&trace](PageId page) { return trace->PageName(page); };
  return Must(
      GatherFindings(source, Must(StoredTrace::Store(*trace)), name, options));
}

TEST(FindingsTest, CountsAsASweepDoes) {
  // Longer than a batch, and no multiple of the spans.
  const std::string source = "uniform:pages=50:requests=131101:writes=0.1";
  const Findings findings =
      FindingsOf(source, {.policies = {"opt", "lru", "lru"}, .sizes = {40, 9}});
  const std::vector<SweepCase> cases = {
      {"lru", 9}, {"lru", 40}, {"opt", 9}, {"opt", 40}};
  std::vector<Counts> counts;
  for (const PolicyFindings& policy : findings.policies) {
    for (const auto& run : policy.runs) counts.push_back(run.counts);
  }
  EXPECT_EQ(counts, Must(Sweep(*Must(OpenTrace(source)), cases)));
}

TEST(FindingsTest, AScanIsADip) {
  const TempDir dir;
  const Findings findings =
      FindingsOf(dir.Write("t", "1 1 1 1  1 1 1 1  2 3 4 5  1 1 1 1"),
                 {.policies = {"lru"}, .sizes = {2, 3}});
  EXPECT_THAT(findings.policies[0].runs[0].hit_ratios,
              ElementsAre(0.75, 1, 0, 0.75));
  EXPECT_THAT(findings.policies[1].runs[0].hit_ratios,
              ElementsAre(0.75, 1, 0, 1));
}

TEST(FindingsTest, ChoosesSizesThatSuitTheTrace) {
  EXPECT_THAT(FindingsOf("scan:pages=1000", {}).sizes,
              ElementsAre(10, 20, 30, 50, 70, 100, 200, 300, 500, 700, 1000));
  const Findings one = FindingsOf("scan:pages=4", {.sizes = {9}});
  EXPECT_THAT(one.sizes, ElementsAre(1, 2, 3, 4, 9));
  EXPECT_EQ(one.featured_size, 4U);
  EXPECT_EQ(one.policies[0].explanation.frames, 9U);
  EXPECT_EQ(FindingsOf("scan:pages=6", {.sizes = {500}})
                .policies[0]
                .explanation.frames,
            3U);
}

TEST(FindingsTest, TheOptimumSeesPastTheLastStep) {
  const TempDir dir;
  const Findings findings =
      FindingsOf(dir.Write("t", "A B C A"),
                 {.steps = {.count = 3, .frames = 2, .first = 1}});
  ASSERT_EQ(findings.policies[0].explanation.steps.size(), 3U);
  EXPECT_THAT(findings.policies[0].explanation.steps[2].evicted,
              ElementsAre("B"));
}

TEST(FindingsTest, TheStepsStartWhereSomethingHappens) {
  const auto explain = [](const std::string& source, size_t first = 0) {
    return FindingsOf(source, {.policies = {"lru"},
                               .sizes = {2, 3},
                               .steps = {.count = 6, .first = first}})
        .policies[0]
        .explanation;
  };
  const std::string dull_start =
      "1 2 3 4 5 6 7 8 9 10 11 12 11 13 11 14 15 16 17";
  const Explanation lively = explain(dull_start);
  EXPECT_EQ(lively.first_step, 11U);
  EXPECT_EQ(lively.steps[2].result, ExplainedStep::Result::kHit);
  EXPECT_THAT(lively.before.queues[0].pages, ElementsAre("10", "9"));
  EXPECT_EQ(explain("1 2 1 2 1 2 1 2 1 2 3 2 2 2 2 2").first_step, 9U);
  EXPECT_EQ(explain("1 2 1 3 1 4 1 5 1 6 1 7").first_step, 1U);
  EXPECT_EQ(explain(dull_start, 1).first_step, 1U);
  EXPECT_EQ(explain(dull_start, 18).steps.size(), 2U);
}

TEST(FindingsTest, CountsAnExerciseAsASweepDoes) {
  const std::string source = "pA pB rC uA wC uB rA wA flush";
  const Findings findings =
      FindingsOf(source, {.policies = {"lru"}, .sizes = {2, 3}});
  EXPECT_EQ(findings.requests, 6U);
  const std::vector<SweepCase> cases = {{"lru", 2}};
  const Counts counts = Must(Sweep(*Must(OpenTrace(source)), cases))[0];
  EXPECT_EQ(findings.policies[0].runs[0].counts, counts);
  EXPECT_EQ(
      counts,
      (Counts{.requests = 5, .misses = 4, .write_backs = 2, .refused = 1}));
}

TEST(FindingsTest, CutsLongNamesAndKeepsThemApart) {
  const TempDir dir;
  const std::string stem(5000, 'x');
  const auto steps = FindingsOf(dir.Write("t", stem + "a " + stem + "b"), {})
                         .policies[0]
                         .explanation.steps;
  EXPECT_LT(steps[0].page.size(), 50U);
  EXPECT_NE(steps[0].page, steps[1].page);
}

TEST(ChartsTest, PlacesEachValue) {
  const TempDir dir;
  const Findings findings =
      FindingsOf(dir.Write("t", "900\nW 7\n7\n900\n"), {.policies = {"lru"}});
  EXPECT_EQ(findings.pattern.writes, 1U);
  // 75% with one frame of two and 50% with both, on an axis up to 80%.
  EXPECT_THAT(DrawMissCurves(findings), HasSubstr("\"500,31.2 1000,187.5 \""));
  EXPECT_THAT(DrawHitRatios(findings, 0),
              HasSubstr("\"250,500.0 750,250.0 \""));
  // Page 7 is the lower band.
  EXPECT_THAT(DrawAccessPattern(findings),
              HasSubstr("\"M0 1.5m1 0h2M0 0.5m0 0h1m2 0h1\""));
}

TEST(MarkupTest, AnyBytesBecomeText) {
  EXPECT_EQ(EscapeMarkup("<a b='\"'>&\u00e9\U0001F600"),
            "&lt;a b=&#39;&quot;&#39;&gt;&amp;\u00e9\U0001F600");
  for (const char* bad : {"\x1b", "\xff", "\xc3", "\xc0\xbc", "\xed\xa0\x80"}) {
    std::string replaced;
    for (const char* byte = bad; *byte != 0; ++byte) replaced += "\ufffd";
    EXPECT_EQ(EscapeMarkup(bad), replaced);
  }
  EXPECT_EQ(Abridge("\u00e9\u00e9", 2), "\u00e9\u00e9");
  EXPECT_EQ(Abridge("\u00e9\u00e9x", 2), "\u00e9\u2026");
}

}  // namespace
}  // namespace bpool::internal
