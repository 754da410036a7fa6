#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/explain/course_note.h"
#include "bpool/lab/internal/explain/explanation.h"
#include "bpool/lab/internal/explain/grid.h"
#include "bpool/lab/internal/explain/narrator.h"
#include "bpool/lab/internal/trace/reference_string.h"
#include "bpool/replacer/registry.h"
#include "bpool/tests/lab/read_all.h"
#include "bpool/tests/lab/stubborn_replacer.h"
#include "bpool/tests/support/status_matchers.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace bpool::internal {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

absl::StatusOr<Explanation> ExplanationOf(const std::string& policy,
                                          size_t frames,
                                          const std::string& text,
                                          const TraceOptions& options = {}) {
  BPOOL_ASSIGN_OR_RETURN(const auto trace, OpenReferenceString(text, options));
  BPOOL_ASSIGN_OR_RETURN(const auto references, ReadAll(*trace));
  return ExplainPolicy(policy, frames, references,
                       [&](PageId page) { return trace->PageName(page); });
}

absl::StatusOr<std::vector<ExplainedStep>> Explain(
    const std::string& policy, size_t frames, const std::string& text,
    const TraceOptions& options = {}) {
  BPOOL_ASSIGN_OR_RETURN(Explanation explanation,
                         ExplanationOf(policy, frames, text, options));
  return std::move(explanation.steps);
}

TEST(ExplainTest, TheOptimumLooksAhead) {
  const auto steps = Must(Explain("opt", 2, "A B C A B"));
  EXPECT_EQ(steps[2].reason,
            "B is evicted: it is the page whose next use is furthest away. "
            "C enters, and is never used again.");
  EXPECT_EQ(steps[2].frame, steps[1].frame);
  EXPECT_NE(steps[2].frame, steps[0].frame);
  EXPECT_THAT(steps[2].after.queues[0].pages, ElementsAre("A", "C"));
  EXPECT_THAT(steps[4].reason,
              testing::StartsWith("C is evicted: it is never used again."));
}

// Keeps the contract, since other tests run every registered policy.
class SilentReplacer final : public StubbornReplacer {
 public:
  SilentReplacer() : StubbornReplacer(kNoFrame, kNoFrame) {}

  void SetCapacity(size_t frames) override {
    frames_ = std::max(frames_, frames);
  }
  FrameId ChooseVictim(PageId /*incoming*/, CanEvict can_evict) override {
    for (size_t i = 0; i < frames_; ++i) {
      if (can_evict(ToFrameId(i))) return ToFrameId(i);
    }
    return kNoFrame;
  }

 private:
  size_t frames_ = 0;
};

TEST(ExplainTest, HasWordsForAPolicyThatSaysNothing) {
  RegisterReplacer("silent", [](Spec&) {
    return std::make_unique<SilentReplacer>();
  }).IgnoreError();
  const auto steps = Must(Explain("silent", 1, "p1 p1 p2"));
  EXPECT_EQ(steps[0].reason, "There is a free frame. p1 enters the pool.");
  EXPECT_EQ(steps[1].reason, "p1 is in the pool already.");
  EXPECT_EQ(steps[2].reason,
            "p1 is evicted: it is the policy's choice. p2 enters the pool.");
}

TEST(ExplainTest, MruEvictsTheNewestPage) {
  const auto steps = Must(Explain("mru", 4, "A B C D E C D B"));
  ASSERT_EQ(steps.back().after.queues.size(), 1U);
  EXPECT_THAT(steps.back().after.queues[0].pages,
              ElementsAre("B", "D", "E", "A"));
}

TEST(ExplainTest, LruEvictsTheOldestPage) {
  const auto steps = Must(Explain("lru", 4, "1,2,3,4, 2,5"));
  EXPECT_EQ(steps[4].result, ExplainedStep::Result::kHit);
  EXPECT_THAT(steps.back().evicted, ElementsAre("1"));
  ASSERT_EQ(steps.back().after.queues.size(), 1U);
  EXPECT_THAT(steps.back().after.queues[0].pages,
              ElementsAre("5", "2", "4", "3"));
}

TEST(ExplainTest, TheLiteralTwoQueueFormEvictsWhileFramesAreFree) {
  const auto steps = Must(
      Explain("lru-k:cap=hard:history=0:correlated=0", 12, "A B C D D E B E"));
  EXPECT_THAT(steps[2].evicted, IsEmpty());
  EXPECT_THAT(steps[3].evicted, ElementsAre("A"));
  EXPECT_THAT(steps[3].reason, testing::HasSubstr("at its hard cap. D enters"));
  const std::vector<PoolState::Queue>& queues = steps.back().after.queues;
  ASSERT_EQ(queues.size(), 2U);
  EXPECT_EQ(queues[0].name, "cold");
  EXPECT_THAT(queues[0].pages, ElementsAre("C"));
  EXPECT_EQ(queues[1].name, "hot");
  EXPECT_THAT(queues[1].pages, ElementsAre("E", "B", "D"));
}

TEST(ExplainTest, TellsOfPinsAndDirtyPages) {
  const auto steps =
      Must(Explain("lru", 2, "pA wB rC pC pD uD wA uA flush rB"));
  EXPECT_THAT(steps[1].after.FramesInWords(),
              ElementsAre("[A pins 1]", "[B dirty]"));
  EXPECT_THAT(steps[2].reason,
              testing::StartsWith("A is pinned. B is written back and evicted: "
                                  "pinned pages aside, it is the least"));
  EXPECT_THAT(steps[2].written_back, ElementsAre("B"));
  EXPECT_EQ(steps[4].result, ExplainedStep::Result::kRefused);
  EXPECT_EQ(steps[4].frame, std::nullopt);
  EXPECT_THAT(steps[5].reason, HasSubstr("its pin was refused"));
  EXPECT_EQ(steps[7].reason, "A is unpinned. Its pin count is 0.");
  EXPECT_EQ(steps[8].reason, "A is written back, and now clean.");
  EXPECT_THAT(steps[9].evicted, ElementsAre("A"));
  EXPECT_THAT(steps[9].written_back, IsEmpty());
}

TEST(ExplainTest, APinThatIsDatedAtItsUnpinIsOneUse) {
  const auto steps = Must(
      Explain("lru-k-exact:k=3", 2, "A pA B uA", {.touch = Touch::kAtUnpin}));
  EXPECT_THAT(steps[2].after.frames[0]->state, HasSubstr("count 1"));
  EXPECT_THAT(steps[3].after.frames[0]->state, HasSubstr("count 2"));
}

TEST(ExplainTest, ShowsTheBitsAndTheHand) {
  EXPECT_THAT(
      Must(Explain("clock:bit=set", 3, "A B C D")).back().after.FramesInWords(),
      ElementsAre("[D bit 1]", "[B bit 0, hand]", "[C bit 0]"));
}

TEST(ExplainTest, NamesTheVariantThatCoursesTeach) {
  EXPECT_THAT(CourseNote("clock"), HasSubstr(" clock:bit=set,"));
  EXPECT_THAT(CourseNote("lru-k"), HasSubstr(" lru-k-exact:history=0,"));
  EXPECT_THAT(CourseNote("lru-k:k=3"),
              HasSubstr(" lru-k-exact:k=3:history=0,"));
  EXPECT_THAT(CourseNote("lru-k-exact"), HasSubstr(":history=0,"));
  for (const char* taught : {"clock:bit=set", "lru-k-exact:history=0", "lru"}) {
    EXPECT_EQ(CourseNote(taught), "");
  }
}

TEST(GridTest, DrawsFramesByTimeInEachForm) {
  const Explanation explanation =
      Must(ExplanationOf("clock:bit=set", 1, "wA pB"));
  const std::string caption =
      "Hits: 0. Misses: 2. Write-backs: 1. A star marks a dirty page. Each "
      "plus is a pin. In brackets is the bit.\n";
  EXPECT_EQ(DrawGrid(explanation, GridForm::kText),
            "request  wA      pB\n"
            "frame 1  A* (1)  B+ (1)\n"
            "hand at  1       1\n"
            "result   miss    miss\n"
            "evicted          A\n"
            "written          A\n\n" +
                caption);
  EXPECT_THAT(DrawGrid(explanation, GridForm::kMarkdown),
              testing::StartsWith("| request | wA      | pB     |\n"
                                  "| ------- | ------- | ------ |\n"
                                  "| frame 1 | A\\* (1) | B+ (1) |\n"));
  EXPECT_THAT(DrawGrid(explanation, GridForm::kLatex),
              testing::StartsWith("\\noindent\\begin{tabular}{l|*{2}{c}}\n"
                                  "request & wA & pB \\\\ \\hline\n"
                                  "frame 1 & A* (1) & B+ (1) \\\\ \\hline\n"));
}

TEST(GridTest, NamesStayText) {
  const Explanation explanation =
      Must(ExplanationOf("lru", 1, R"(\input{x}%$&_^~# <b>|`*)"));
  EXPECT_THAT(DrawGrid(explanation, GridForm::kMarkdown),
              HasSubstr(R"(| \<b\>\|\`\* )"));
  EXPECT_THAT(DrawGrid(explanation, GridForm::kLatex),
              HasSubstr(R"(& \textbackslash{}input\{x\}\%\$\&\_)"
                        R"(\textasciicircum{}\textasciitilde{}\# )"));
}

TEST(GridTest, AWideGridWrapsOnPaper) {
  const std::string latex =
      DrawGrid(Must(ExplanationOf("lru", 1, "1 2 3 4 5 6 7 8 9 10 11 12")),
               GridForm::kLatex);
  EXPECT_THAT(latex, HasSubstr("& 9 & 10 \\\\"));
  EXPECT_THAT(latex, HasSubstr("{l|*{2}{c}}\nrequest & 11 & 12 \\\\"));
}

TEST(ExplainTest, LimitsTheSteps) {
  std::string pages;
  for (size_t i = 0; i <= kMaxExplainedSteps; ++i) pages += "A ";
  EXPECT_ERROR(Explain("lru", 1, pages), kInvalidArgument, "at most");
}

TEST(ExplainTest, JsonCarriesAnyNameAndEveryEviction) {
  const Explanation explanation = {
      .steps = {{.page = "\"\xff", .evicted = {"A", "B"}}}};
  EXPECT_THAT(explanation.ToJson(),
              testing::StartsWith(R"({"steps":[{"page":"\")"
                                  "\ufffd"
                                  R"(","hit":false,"evicted":"A",)"));
  EXPECT_THAT(explanation.ToJson(), HasSubstr(R"("also_evicted":["B"]}],)"));
}

}  // namespace
}  // namespace bpool::internal
