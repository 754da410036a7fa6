#include "bpool/lab/conformance.h"

#include <algorithm>
#include <csignal>
#include <iostream>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "bpool/replacer/frame_list.h"
#include "bpool/replacer/registry.h"
#include "bpool/tests/support/status_matchers.h"

namespace bpool {
namespace {

TEST(ConformanceTest, EveryBuiltInPolicyPasses) {
  std::vector<std::string> policies = {
      "lru-k:cap=hard", "lru-k:k=3:cold=1:history=0:correlated=0",
      "lru-k-exact:k=3:correlated=0.5:order=last"};
  for (const std::string& name : ReplacerNames()) policies.push_back(name);
  for (const std::string& policy : policies) {
    EXPECT_OK(CheckConformance([&] { return Must(MakeReplacer(policy)); }))
        << policy;
  }
}

enum class Flaw : uint8_t {
  kNone,
  kIgnoresPins,
  kGivesUpAtAPin,
  kGivesUpAfterTenPins,
  kForgetsAProposal,
  kForgetsInSetCapacity,
  kForgetsFramesPastAShrink,
  kForgetsPinnedFrames,
  kForgetsAHit,
  kRemovesTheOldestToo,
  kSweepsOnlyOnce,
  kKeepsDroppedPages,
  kCannotGrow,
  kShrinksItsArray,
  kListsAHitTwice,
  kEvictsEarlyAnyhow,
  kPeeksTooFar,
  kIndexesByPage,
  kCrashes,
  kSpinsWhileAllArePinned,
};

// FIFO, with one of the mistakes that students make.
class FlawedFifo final : public Replacer {
 public:
  explicit FlawedFifo(Flaw flaw) : flaw_(flaw) {}

  void SetCapacity(size_t frames) override {
    if (Has(Flaw::kForgetsInSetCapacity)) queue_.clear();
    if (Has(Flaw::kForgetsFramesPastAShrink)) {
      std::erase_if(queue_,
                    [&](FrameId frame) { return ToIndex(frame) >= frames; });
    }
    if (Has(Flaw::kShrinksItsArray)) writes_.resize(frames);
    if (!Has(Flaw::kCannotGrow) || writes_.empty()) {
      writes_.resize(std::max(writes_.size(), frames));
    }
  }
  void OnAdmit(const Access& access) override {
    writes_.at(ToIndex(access.frame)) = access.is_write;
    if (Has(Flaw::kIndexesByPage)) by_page_.resize(access.page.value());
    queue_.push_back(access.frame);
  }
  QuietPeriod OnHit(const Access& access) override {
    if (Has(Flaw::kListsAHitTwice)) queue_.push_back(access.frame);
    if (Has(Flaw::kForgetsAHit)) std::erase(queue_, access.frame);
    second_chance_ = Has(Flaw::kSweepsOnlyOnce);
    if (Has(Flaw::kCrashes)) {
      std::cerr << "an assertion\n";
      std::raise(SIGABRT);
    }
    return {};
  }
  void OnRemove(FrameId frame, Removal why) override {
    if (Has(Flaw::kKeepsDroppedPages) && why == Removal::kDropped) return;
    std::erase(queue_, frame);
    if (Has(Flaw::kRemovesTheOldestToo) && !queue_.empty()) {
      queue_.erase(queue_.begin());
    }
  }
  FrameId ChooseVictim(PageId /*incoming*/, CanEvict can_evict) override {
    if (std::exchange(second_chance_, false)) return kNoFrame;
    while (Has(Flaw::kForgetsPinnedFrames) && !queue_.empty() &&
           !can_evict(queue_[0])) {
      queue_.erase(queue_.begin());
    }
    do {
      for (size_t i = 0; i < queue_.size(); ++i) {
        const FrameId frame = queue_[i];
        if (Has(Flaw::kIgnoresPins) || can_evict(frame)) {
          if (Has(Flaw::kForgetsAProposal)) std::erase(queue_, frame);
          return frame;
        }
        if (Has(Flaw::kGivesUpAtAPin)) break;
        if (Has(Flaw::kGivesUpAfterTenPins) && i == 9) break;
      }
    } while (Has(Flaw::kSpinsWhileAllArePinned));
    return kNoFrame;
  }
  FrameId ChooseEarlyVictim(PageId /*incoming*/, CanEvict /*can*/) override {
    return Has(Flaw::kEvictsEarlyAnyhow) && queue_.size() > 1 ? queue_[0]
                                                              : kNoFrame;
  }
  size_t PeekVictims(std::span<FrameId> /*frames*/) const override {
    return Has(Flaw::kPeeksTooFar) && queue_.size() > 4 ? queue_.size() : 0;
  }
  std::vector<ReplacerQueue> Queues() const override {
    return {{"fifo", queue_}};
  }

 private:
  bool Has(Flaw flaw) const { return flaw_ == flaw; }

  const Flaw flaw_;
  std::vector<FrameId> queue_;
  std::vector<bool> writes_;
  std::vector<int> by_page_;
  bool second_chance_ = false;
};

absl::Status CheckFlawed(Flaw flaw, const ConformanceOptions& options = {}) {
  return CheckConformance([&] { return std::make_unique<FlawedFifo>(flaw); },
                          options);
}

TEST(ConformanceTest, CatchesEachFlawInAFewCalls) {
  struct Case {
    Flaw flaw;
    const char* finding;
    int most_lines;
  };
  const Case cases[] = {
      {Flaw::kIgnoresPins, "which is pinned", 7},
      {Flaw::kGivesUpAtAPin, "gave up after a pinned frame", 8},
      {Flaw::kGivesUpAfterTenPins, "gave up after a pinned frame", 41},
      {Flaw::kForgetsAProposal, "removed when it was chosen as a victim", 9},
      {Flaw::kForgetsInSetCapacity, "forgotten in SetCapacity", 8},
      {Flaw::kForgetsFramesPastAShrink, "beyond a shrunken capacity", 10},
      {Flaw::kForgetsPinnedFrames, "dropped when a search passed over it", 12},
      {Flaw::kForgetsAHit, "lost in OnHit", 7},
      {Flaw::kRemovesTheOldestToo, "lost in another frame's OnRemove", 12},
      {Flaw::kSweepsOnlyOnce, "must come round to them again", 7},
      {Flaw::kKeepsDroppedPages, "which holds no page", 5},
      {Flaw::kCannotGrow, "The last call threw", 6},
      {Flaw::kShrinksItsArray, "The last call threw", 12},
      {Flaw::kListsAHitTwice, "twice", 5},
      {Flaw::kEvictsEarlyAnyhow, "ChooseEarlyVictim returned frame", 7},
      {Flaw::kPeeksTooFar, "more than there was room for", 9},
      {Flaw::kIndexesByPage, "OnAdmit(page 1000000000000000000", 3},
  };
  EXPECT_OK(CheckFlawed(Flaw::kNone));
  for (const Case& each : cases) {
    const absl::Status status = CheckFlawed(each.flaw);
    EXPECT_ERROR(status, kFailedPrecondition, each.finding);
    EXPECT_LE(std::ranges::count(status.message(), '\n'), each.most_lines)
        << status.message();
  }
}

TEST(ConformanceTest, InIsolationACrashOrAHangIsAFinding) {
  const ConformanceOptions isolated = {.sequences = 30, .isolate = true};
  EXPECT_OK(CheckFlawed(Flaw::kNone, isolated));
  EXPECT_THAT(
      std::string(CheckFlawed(Flaw::kCrashes, isolated).message()),
      testing::MatchesRegex("The last call crashed: Aborted. It printed:\n"
                            "an assertion\n"
                            "(qemu[^\n]*\n)?"
                            "These calls show it:\n"
                            "  SetCapacity\\(1\\)\n"
                            "  OnAdmit[^\n]*\n"
                            "  OnHit[^\n]*"));
  EXPECT_ERROR(CheckFlawed(Flaw::kForgetsAHit, isolated), kFailedPrecondition,
               "lost in OnHit");
  EXPECT_ERROR(CheckFlawed(Flaw::kSpinsWhileAllArePinned, isolated),
               kFailedPrecondition, "does not return");
}

TEST(ConformanceTest, NeedsAReplacer) {
  EXPECT_ERROR(CheckConformance(nullptr), kInvalidArgument, "is empty");
  EXPECT_ERROR(CheckConformance([] { return nullptr; }), kFailedPrecondition,
               "No replacer");
}

}  // namespace
}  // namespace bpool
