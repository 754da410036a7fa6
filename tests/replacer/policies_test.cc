#include <algorithm>
#include <cstdint>
#include <random>
#include <string>
#include <vector>

#include "bpool/replacer/frame_list.h"
#include "bpool/replacer/registry.h"
#include "bpool/tests/support/status_matchers.h"

namespace bpool {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::IsEmpty;

Access At(size_t frame) { return {PageId(frame), ToFrameId(frame)}; }

std::unique_ptr<Replacer> Filled(const std::string& policy, size_t capacity,
                                 size_t pages) {
  auto replacer = Must(MakeReplacer(policy));
  replacer->SetCapacity(capacity);
  for (size_t i = 0; i < pages; ++i) replacer->OnAdmit(At(i));
  return replacer;
}

std::vector<FrameId> Hot(const Replacer& lru_k) {
  return lru_k.Queues()[1].frames;
}

TEST(RegistryTest, NamesWhatIsWrongWithAPolicyString) {
  const std::pair<const char*, const char*> cases[] = {
      {"", "has no name"},
      {"lfu", "unknown policy 'lfu'"},
      {"lru:k=2", "unknown key 'k'; it takes no keys"},
      {"lru-k:kk=2", "its keys are k, cold, history, correlated, cap"},
      {"lru-k:k=0", "k=0; k must be a whole number from 1"},
      {"lru-k:k=-1", "k=-1"},
      {"lru-k:k=2.5", "k=2.5"},
      {"lru-k:cold=1.5", "cold=1.5; cold must be a number from 0 to 1"},
      {"lru-k:cold=nan", "cold=nan"},
      {"lru-k:history=1e99", "history=1e99"},
      {"lru-k:cap=firm", "cap must be soft or hard"},
      {"adaptive:write_cost=-1", "write_cost must be a number from 0"},
      {"clock:bit=1", "bit must be clear or set"},
      {"clock:max=0", "max must be a whole number from 1 to 255"},
      {"lirs:history=-1", "history must be a number from 0"},
      {"lru-k:k", "not of the form key=value"},
      {"lru-k:k=2:k=3", "given twice"},
  };
  for (const auto& [policy, message] : cases) {
    EXPECT_ERROR(MakeReplacer(policy), kInvalidArgument, message);
  }
}

TEST(RegistryTest, TakesAUsersPolicyWithItsKeys) {
  static uint64_t depth = 0;
  const ReplacerFactory factory = [](Spec& spec) {
    depth = Must(spec.Integer("depth", 1, 1, 9));
    return MakeReplacer("lru");
  };
  EXPECT_OK(RegisterReplacer("mine", factory));
  EXPECT_OK(MakeReplacer("mine:depth=7"));
  EXPECT_EQ(depth, 7);
  EXPECT_THAT(ReplacerNames(), Contains("mine"));
  EXPECT_ERROR(RegisterReplacer("lru", factory), kAlreadyExists, "'lru'");
  EXPECT_ERROR(RegisterReplacer("a:b", factory), kInvalidArgument,
               "no policy name");
  EXPECT_ERROR(RegisterReplacer("empty", nullptr), kInvalidArgument,
               "is empty");
}

TEST(LruKTest, TheRowsOfOnePageCountAsOneReference) {
  const auto lru_k = Filled("lru-k", 8, 1);
  for (int row = 0; row < 300; ++row) lru_k->OnHit(At(0));
  EXPECT_THAT(Hot(*lru_k), IsEmpty());
}

TEST(LruKTest, APageInSteadyUseTurnsHotWithoutMisses) {
  const auto alone = Filled("lru-k", 100'000, 1);
  for (int i = 0; i < 512; ++i) alone->OnHit(At(0));
  EXPECT_THAT(Hot(*alone), ElementsAre(FrameId{0}));

  const auto half_full = Filled("lru-k", 1000, 500);
  for (size_t i = 0; i < 500; ++i) half_full->OnHit(At(i));
  EXPECT_EQ(Hot(*half_full).size(), 500);
}

TEST(LruKTest, TheQuotaIsThatOfTheDecimalAsTyped) {
  const auto any = [](FrameId) { return true; };
  const std::string policy = "lru-k:cold=0.29:cap=hard";
  EXPECT_EQ(Filled(policy, 100, 28)->ChooseEarlyVictim(PageId(99), any),
            kNoFrame);
  EXPECT_EQ(Filled(policy, 100, 29)->ChooseEarlyVictim(PageId(99), any),
            FrameId{0});
}

TEST(LruKTest, AsksForQuietOnlyAboutHotPagesAndOnlyWhenCorrelated) {
  EXPECT_EQ(Filled("lru-k:k=1", 100, 1)->OnHit(At(0)).misses, 7);
  EXPECT_EQ(Filled("lru-k", 100, 1)->OnHit(At(0)).misses, 0);
  EXPECT_EQ(Filled("lru-k:k=1:correlated=0", 100, 1)->OnHit(At(0)).misses, 0);
}

TEST(DescribeTest, GivesWhatAPolicyKeepsAboutAFrame) {
  const auto describe = [](const std::string& policy) {
    const auto replacer = Filled(policy, 2, 2);
    replacer->OnHit(At(1));
    return replacer->Describe(FrameId{0}) + "; " +
           replacer->Describe(FrameId{1});
  };
  EXPECT_EQ(describe("clock"), "bit 0, hand; bit 1");
  EXPECT_EQ(describe("clock:bit=set:max=5"), "count 1, hand; count 2");
  EXPECT_EQ(describe("lru-k:correlated=0"), "count 1; hot");
  EXPECT_EQ(describe("lru-k-exact"), "count 1, time 1; count 2, times 2 3");
  EXPECT_EQ(describe("s3-fifo"), "hits 0; hits 1");
  EXPECT_EQ(describe("lru"), "; ");
}

// Drives `adaptive` through a Zipf-like run of writes, with a background writer
// that has a round at every `pace`th miss.
struct CleanedRun {
  size_t stalls = 0;  // Victims that were dirty.
  size_t writes = 0;
};
CleanedRun RunWithWriter(size_t pace) {
  constexpr size_t kFrames = 128;
  const auto replacer = Filled("adaptive", kFrames, kFrames);
  std::vector<PageId> pages;
  for (size_t i = 0; i < kFrames; ++i) pages.push_back(At(i).page);
  std::vector<bool> dirty(kFrames);
  std::mt19937_64 random(1);
  CleanedRun run;
  for (size_t step = 0, misses = 0; step < 20'000; ++step) {
    const uint64_t range = uint64_t{16} << random() % 8;
    Access access = {.page = PageId(random() % range),
                     .is_write = random() % 2 == 0};
    access.frame = ToFrameId(static_cast<size_t>(
        std::ranges::find(pages, access.page) - pages.begin()));
    if (ToIndex(access.frame) < kFrames) {
      replacer->OnHit(access);
      if (access.is_write) dirty[ToIndex(access.frame)] = true;
      continue;
    }
    if (++misses % pace == 0) {
      std::vector<FrameId> chosen(kFrames / 4);
      chosen.resize(replacer->ChoosePagesToClean(chosen).value_or(0));
      for (const FrameId frame : chosen) {
        EXPECT_TRUE(dirty[ToIndex(frame)]);
        dirty[ToIndex(frame)] = false;
        replacer->OnClean(frame);
        ++run.writes;
      }
    }
    access.frame =
        replacer->ChooseVictim(access.page, [](FrameId) { return true; });
    if (dirty[ToIndex(access.frame)]) ++run.stalls;
    replacer->OnRemove(access.frame, Removal::kEvicted);
    replacer->OnAdmit(access);
    pages[ToIndex(access.frame)] = access.page;
    dirty[ToIndex(access.frame)] = access.is_write;
  }
  run.writes += run.stalls;
  return run;
}

TEST(AdaptiveTest, HasTheWriterCleanWhatItGoesOnToEvict) {
  const CleanedRun alone = RunWithWriter(SIZE_MAX);
  const CleanedRun helped = RunWithWriter(8);
  EXPECT_GT(alone.stalls, 1000);
  EXPECT_LT(helped.stalls, alone.stalls / 10);
  EXPECT_LT(helped.writes, alone.writes + alone.writes / 10);
}

TEST(AdaptiveTest, AsksForAWriteInAQuietPeriodOnlyIfItWouldBeNews) {
  for (const bool counts_writes : {true, false}) {
    const auto replacer =
        Filled(counts_writes ? "adaptive" : "adaptive:write_cost=0", 640, 640);
    Access write = At(0);
    write.is_write = true;
    EXPECT_EQ(replacer->OnHit(At(0)).except_writes, counts_writes);
    EXPECT_FALSE(replacer->OnHit(write).except_writes);
    EXPECT_FALSE(replacer->OnHit(At(0)).except_writes);
    replacer->OnClean(FrameId{0});
    EXPECT_EQ(replacer->OnHit(At(0)).except_writes, counts_writes);
  }
}

class EveryPolicyTest : public testing::TestWithParam<std::string> {};

INSTANTIATE_TEST_SUITE_P(, EveryPolicyTest, testing::ValuesIn(ReplacerNames()),
                         [](const auto& policy) {
                           return TestName(policy.param);
                         });

TEST_P(EveryPolicyTest, WorkPerMissIsBoundedWhenNearlyAllIsPinned) {
  constexpr size_t kFrames = 20'000;
  constexpr size_t kMisses = 20'000;
  const auto replacer = Filled(GetParam(), kFrames, kFrames);
  size_t questions = 0;
  const auto one_in_a_thousand = [&](FrameId frame) {
    ++questions;
    return ToIndex(frame) % 1000 == 500;
  };
  for (size_t miss = 0; miss < kMisses; ++miss) {
    const PageId page(kFrames + miss);
    const FrameId victim = replacer->ChooseVictim(page, one_in_a_thousand);
    ASSERT_EQ(ToIndex(victim) % 1000, 500);
    replacer->OnRemove(victim, Removal::kEvicted);
    replacer->OnAdmit({page, victim});
  }
  EXPECT_LT(questions / kMisses, 50);
}

TEST_P(EveryPolicyTest, FindsAVictimWheneverThereIsOneAmongManyPins) {
  constexpr size_t kFrames = 200;
  const auto replacer = Filled(GetParam(), kFrames, kFrames);
  std::vector<PageId> pages;
  for (size_t i = 0; i < kFrames; ++i) pages.push_back(At(i).page);
  std::mt19937_64 random(1);
  for (size_t step = 0; step < 5000; ++step) {
    const size_t hit = random() % kFrames;
    replacer->OnHit({pages[hit], ToFrameId(hit)});
    const FrameId free =
        step % 10 == 0 ? kNoFrame : ToFrameId(random() % kFrames);
    const PageId page(kFrames + step);
    ASSERT_EQ(replacer->ChooseVictim(
                  page, [&](FrameId frame) { return frame == free; }),
              free);
    if (free == kNoFrame) continue;
    replacer->OnRemove(free, Removal::kEvicted);
    replacer->OnAdmit({pages[ToIndex(free)] = page, free});
  }
}

TEST(FrameListTest, ReturnsToARunOfPinnedFramesInTime) {
  FrameList list;
  list.Reserve(161);
  for (size_t i = 0; i <= 160; ++i) list.Push(ToFrameId(i));
  const auto any = [](FrameId) { return true; };
  EXPECT_EQ(
      list.FindVictim([](FrameId frame) { return frame == FrameId{160}; }),
      FrameId{160});
  for (int search = 0; search < 10; ++search)
    EXPECT_EQ(list.FindVictim(any), FrameId{160});
  EXPECT_EQ(list.FindVictim(any), FrameId{0});
}

}  // namespace
}  // namespace bpool
