// The commands for whoever writes a policy.

#include <cstdlib>
#include <iostream>
#include <memory>
#include <stdexcept>
#include <string>

#include "bpool/replacer/frame_list.h"
#include "bpool/replacer/registry.h"
#include "bpool/tests/cli/run_bpool.h"
#include "bpool/tests/support/status_matchers.h"

namespace bpool {
namespace {

class NeverChooses final : public Replacer {
 public:
  void SetCapacity(size_t /*frames*/) override {}
  void OnAdmit(const Access& /*access*/) override {}
  QuietPeriod OnHit(const Access& /*access*/) override { return {}; }
  void OnRemove(FrameId /*frame*/, Removal /*why*/) override {}
  FrameId ChooseVictim(PageId /*incoming*/, CanEvict /*can_evict*/) override {
    return kNoFrame;
  }
};

TEST(ConformCommandTest, ReportsEachPolicy) {
  RegisterReplacer("never", [](Spec&) {
    return std::make_unique<NeverChooses>();
  }).IgnoreError();
  const Outcome outcome = Bpool("conform --policy never,lru --sequences 10");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.out,
              testing::MatchesRegex("never: FAILS. ChooseVictim returned "
                                    "kNoFrame.*\n  SetCapacity\\(1\\)\n.*\n"
                                    "lru: passes 10 sequences\n"));
  EXPECT_EQ(outcome.err, "bpool: the contract is broken by never\n");
  EXPECT_EQ(Bpool("conform --policy arc --sequences 10").status, 0);
  ExpectFailure("conform --policy opt", 2, "every future reference");
  ExpectFailure("conform --sequences 0", 2, "--sequences");
}

TEST(DiffCommandTest, ShowsTheFirstDifferenceWithBothReasons) {
  EXPECT_EQ(Bpool("diff loop:pages=3 --policy lru,mru --frames 2").out,
            "The first difference is at request 3, the last of: 0 1 2\n\n"
            "lru: 0 is evicted: it is the least recently used page. 2 enters "
            "as the most recently used page.\n  lru: 2 1\n\n"
            "mru: 1 is evicted: it is the most recently used page. 2 enters "
            "as the most recently used page.\n  mru: 2 0\n");
  EXPECT_THAT(Bpool("diff loop:pages=200 --policy lru,opt --frames 50%").out,
              testing::HasSubstr("lru: 100 99 98 97 96 95 94 93 ... 8 7"));
}

// LRU, until its oldest page is pinned. Then it evicts the newest that can go.
class TurnsAtAPin final : public Replacer {
 public:
  void SetCapacity(size_t frames) override { list_.Reserve(frames); }
  void OnAdmit(const Access& access) override { list_.Push(access.frame); }
  QuietPeriod OnHit(const Access& access) override {
    list_.MoveToNewest(access.frame);
    return {};
  }
  void OnRemove(FrameId frame, Removal /*why*/) override {
    list_.Remove(frame);
  }
  FrameId ChooseVictim(PageId /*incoming*/, CanEvict can_evict) override {
    const FrameId oldest = list_.Peek(FrameList::kOldest);
    if (can_evict(oldest)) return oldest;
    for (const FrameId frame : list_.ToVector()) {
      if (can_evict(frame)) return frame;
    }
    return kNoFrame;
  }

 private:
  FrameList list_;
};

TEST(DiffCommandTest, FindsAMistakeThatOnlyPinsShow) {
  RegisterReplacer("turns", [](Spec&) {
    return std::make_unique<TurnsAtAPin>();
  }).IgnoreError();
  for (const std::string trace :
       {"A B C D --frames 3", "zipf:pages=20:requests=500 --frames 4",
        "uniform:pages=2000:requests=3000 --frames 500"}) {
    const std::string out = Bpool("diff --policy turns,lru " + trace).out;
    EXPECT_THAT(out, testing::StartsWith("The policies agree until pages are"));
    EXPECT_THAT(out, testing::HasSubstr(" pinned. ")) << trace;
  }
  EXPECT_THAT(Bpool("diff --policy turns,lru --frames 3 pA B C D").out,
              testing::StartsWith("The first difference is at request 4, the "
                                  "last of: pA rB rC rD\n"));
}

TEST(OwnPolicyTest, AnExceptionIsAnErrorAndNoAbort) {
  RegisterReplacer("throws", [](Spec&) -> std::unique_ptr<Replacer> {
    throw std::out_of_range("my mistake");
  }).IgnoreError();
  ExpectFailure("explain --policy throws --frames 2 A", 1, "my mistake");
}

TEST(OwnPolicyDeathTest, OneNamedOptIsNeverTakenForTheOptimum) {
  // A registration lasts as long as its process, so this needs one of its own.
  const auto register_and_run = [](const std::string& command) {
    RegisterReplacer("opt", [](Spec&) {
      return MakeReplacer("lru");
    }).IgnoreError();
    const Outcome outcome = Bpool(command);
    std::cerr << outcome.err;
    std::_Exit(outcome.status);
  };
  for (const char* command :
       {"sim loop --policy opt --frames 2", "run loop --policy opt --frames 2",
        "report scan:pages=3 --out -", "conform"}) {
    EXPECT_EXIT(register_and_run(command), testing::ExitedWithCode(1),
                "register it under another name")
        << command;
  }
}

TEST(DiffCommandTest, SaysWhenThereIsNone) {
  EXPECT_EQ(
      Bpool("diff zipf:requests=3000 --policy lru,lru-k-exact:k=1 --frames 9")
          .out,
      "No difference in 3,000 requests.\n"
      "There is none with pins added either.\n");
  ExpectFailure("diff zipf --policy lru --frames 9", 2, "two policies");
  ExpectFailure("diff zipf --frames 9,10", 2, "one size");
  ExpectFailure("diff zipf --frames 9 --format xml", 2, "unknown format");
}

}  // namespace
}  // namespace bpool
