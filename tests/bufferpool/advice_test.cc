#include <cstddef>
#include <cstdint>
#include <optional>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

#include "bpool/tests/support/pool_fixture.h"
#include "bpool/tests/support/watched_replacer.h"

namespace bpool {
namespace {

// A pool of n frames hits n / `pages` of these under any policy.
void FetchUniformly(const TestPool& pool, size_t pages, size_t requests,
                    uint64_t seed = 1) {
  std::mt19937_64 random(seed);
  for (size_t i = 0; i < requests; ++i)
    ASSERT_OK(pool->FetchShared(pool.id(random() % pages)));
}

void ExpectAdvice(const TestPool& pool, const SizeAdvice& right, double error) {
  const SizeAdvice advice = pool->Advice().value_or(SizeAdvice{9, 9, 9, 9});
  EXPECT_NEAR(advice.miss_ratio_half, right.miss_ratio_half, error);
  EXPECT_NEAR(advice.miss_ratio, right.miss_ratio, error);
  EXPECT_NEAR(advice.miss_ratio_2x, right.miss_ratio_2x, error);
  EXPECT_NEAR(advice.miss_ratio_4x, right.miss_ratio_4x, error);
}

TEST(AdviceTest, ThereIsNoneWhenOffOrTooEarly) {
  const TestPool off({.frames = 10}, 20);
  FetchUniformly(off, 20, 2000);
  EXPECT_FALSE(off->Advice());

  for (const size_t frames : {10U, 500U}) {
    const TestPool on({.frames = frames, .advise = true}, 20);
    FetchUniformly(on, 20, frames == 10 ? 999 : 1999);
    EXPECT_FALSE(on->Advice());
    FetchUniformly(on, 20, 1);
    EXPECT_TRUE(on->Advice());
  }
}

TEST(AdviceTest, ASmallPoolKnowsExactlyWhatOtherSizesMiss) {
  for (const std::string policy :
       {"lru", "arc", "lru-k:cap=hard:correlated=0"}) {
    const auto miss_ratio = [&](size_t frames) {
      const TestPool pool({.frames = frames, .policy = policy}, 100);
      FetchUniformly(pool, 100, 2000);
      return static_cast<double>(pool->Stats().misses) / 2000;
    };
    const TestPool pool({.frames = 16, .policy = policy, .advise = true}, 100);
    FetchUniformly(pool, 100, 2000);
    ExpectAdvice(
        pool, {miss_ratio(8), miss_ratio(16), miss_ratio(32), miss_ratio(64)},
        1e-9);
  }
}

TEST(AdviceTest, ALargePoolGoesByASampleFromAllThreads) {
  const TestPool pool({.frames = 2000, .advise = true}, 6000);
  RunThreads(
      2, [&](size_t thread) { FetchUniformly(pool, 6000, 20'000, thread); });
  // The first fetch of each page misses at any size.
  ExpectAdvice(pool, {0.835, 0.675, 0.395, 0.15}, 0.04);
}

TEST(AdviceTest, HitsThatThePolicyDropsStillCountAgainstASmallerPool) {
  for (const std::string policy : {"lru-k", "adaptive", "fifo"}) {
    SCOPED_TRACE(policy);
    const TestPool pool({.frames = 256, .policy = policy, .advise = true}, 256);
    // Long enough for the advisor to pause.
    FetchUniformly(pool, 256, policy == "lru-k" ? 150'000 : 15'000);
    ExpectAdvice(pool, {0.5, 0, 0, 0}, 0.03);
  }
}

TEST(AdviceTest, ANewPageIsNoMissAndAPrefetchedOneIsOneRequest) {
  const TestPool pool({.frames = 64, .advise = true}, 1000);
  for (size_t page = 0; page < 1000; ++page) {
    ASSERT_OK(pool->NewPage(pool.file()));
    pool->Prefetch(std::vector{pool.id(page)});
    ASSERT_OK(pool.Get(page));
    ASSERT_OK(pool.Get(page));
  }
  ExpectAdvice(pool, {0.5, 0.5, 0.5, 0.5}, 0.01);
}

TEST(AdviceTest, StartsAfreshAfterAResize) {
  const TestPool pool({.frames = 100, .advise = true}, 400);
  FetchUniformly(pool, 400, 2000);
  ASSERT_OK(pool->Resize(50));
  EXPECT_FALSE(pool->Advice());
  FetchUniformly(pool, 400, 5000, 2);
  ExpectAdvice(pool, {0.9375, 0.875, 0.75, 0.5}, 0.03);
}

TEST(AdviceTest, AMiniatureThatThrowsEndsTheAdviceAndNothingElse) {
  int made = 0;
  bool throws = false;
  const auto make = [&] {
    return std::make_unique<WatchedReplacer>(
        [&throws, is_miniature = made++ > 0](WatchedReplacer::Call) {
          if (throws && is_miniature) throw std::runtime_error("no");
        });
  };
  const TestPool pool({.frames = 10, .make_replacer = make, .advise = true},
                      20);
  FetchUniformly(pool, 20, 1000);
  EXPECT_TRUE(pool->Advice());
  throws = true;
  FetchUniformly(pool, 20, 100);
  EXPECT_FALSE(pool->Advice());
  EXPECT_OK(pool.CheckInvariants());
}

}  // namespace
}  // namespace bpool
