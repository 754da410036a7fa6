#include "bpool/lab/internal/commands/explain.h"

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/explain/explained_step.h"
#include "bpool/lab/internal/explain/narrator.h"
#include "bpool/tests/lab/stubborn_replacer.h"
#include "bpool/tests/support/status_matchers.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace bpool::internal {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

absl::StatusOr<std::vector<ExplainedStep>> Explain(
    const std::string& policy, size_t frames, const std::string& references) {
  BPOOL_ASSIGN_OR_RETURN(Explanation explanation,
                         ExplainReferences({policy, frames, references}));
  return std::move(explanation.steps);
}

TEST(ExplainTest, TheOptimumLooksAhead) {
  const auto steps = Must(Explain("opt", 2, "A B C A B"));
  EXPECT_EQ(steps[2].reason,
            "B is evicted: it is the page whose next use is furthest away. "
            "C enters, and is never used again.");
  EXPECT_EQ(steps[2].frame, steps[1].frame);
  EXPECT_NE(steps[2].frame, steps[0].frame);
  EXPECT_THAT(steps[2].queues[0].pages, ElementsAre("A", "C"));
  EXPECT_THAT(steps[4].reason,
              testing::StartsWith("C is evicted: it is never used again."));
}

TEST(ExplainTest, HasWordsForAPolicyThatSaysNothing) {
  const std::vector<Reference> references = {
      {PageId(1)}, {PageId(1)}, {PageId(2)}};
  const auto steps = Must(NarrateAll(
      std::make_unique<StubbornReplacer>(FrameId{0}, kNoFrame), 1, references,
      [](PageId page) { return absl::StrCat("p", page.value()); }));
  EXPECT_EQ(steps[0].reason, "There is a free frame. p1 enters the pool.");
  EXPECT_EQ(steps[1].reason, "p1 is in the pool already.");
  EXPECT_EQ(steps[2].reason,
            "p1 is evicted: it is the policy's choice. p2 enters the pool.");
}

TEST(ExplainTest, MruEvictsTheNewestPage) {
  const auto steps = Must(Explain("mru", 4, "A B C D E C D B"));
  ASSERT_EQ(steps.back().queues.size(), 1U);
  EXPECT_THAT(steps.back().queues[0].pages, ElementsAre("B", "D", "E", "A"));
}

TEST(ExplainTest, LruEvictsTheOldestPage) {
  const auto steps = Must(Explain("lru", 4, "1,2,3,4, 2,5"));
  EXPECT_TRUE(steps[4].hit);
  EXPECT_THAT(steps.back().evicted, ElementsAre("1"));
  ASSERT_EQ(steps.back().queues.size(), 1U);
  EXPECT_THAT(steps.back().queues[0].pages, ElementsAre("5", "2", "4", "3"));
}

TEST(ExplainTest, TextbookLruKEvictsWhileFramesAreFree) {
  const auto steps = Must(
      Explain("lru-k:cap=hard:history=0:correlated=0", 12, "A B C D D E B E"));
  EXPECT_THAT(steps[2].evicted, IsEmpty());
  EXPECT_THAT(steps[3].evicted, ElementsAre("A"));
  EXPECT_THAT(steps[3].reason, testing::HasSubstr("at its hard cap. D enters"));
  const std::vector<ExplainedStep::Queue>& queues = steps.back().queues;
  ASSERT_EQ(queues.size(), 2U);
  EXPECT_EQ(queues[0].name, "cold");
  EXPECT_THAT(queues[0].pages, ElementsAre("C"));
  EXPECT_EQ(queues[1].name, "hot");
  EXPECT_THAT(queues[1].pages, ElementsAre("E", "B", "D"));
}

TEST(ExplainTest, EveryWordIsAPage) {
  EXPECT_THAT(Must(Explain("lru", 9, "R 1 #2 W")).back().queues[0].pages,
              ElementsAre("W", "#2", "1", "R"));
}

TEST(ExplainTest, LimitsTheSteps) {
  std::string pages;
  for (size_t i = 0; i <= kMaxExplainedSteps; ++i) pages += "A ";
  EXPECT_ERROR(Explain("lru", 1, pages), kInvalidArgument, "at most");
}

TEST(ExplainTest, JsonCarriesAnyNameAndEveryEviction) {
  const ExplainedStep step = {.page = "\"\xff", .evicted = {"A", "B"}};
  EXPECT_EQ(StepsToJson({&step, 1}),
            R"({"steps":[{"page":"\")"
            "\ufffd"
            R"(","hit":false,"evicted":"A","queues":{},"reason":"",)"
            R"("also_evicted":["B"]}]})");
}

}  // namespace
}  // namespace bpool::internal
