#include <atomic>
#include <random>
#include <vector>

#include "bpool/tests/support/pool_fixture.h"

namespace bpool {
namespace {

std::vector<PageId> IdsOf(const TestPool& pool,
                          const std::vector<size_t>& pages) {
  std::vector<PageId> ids;
  ids.reserve(pages.size());
  for (const size_t page : pages) ids.push_back(pool.id(page));
  return ids;
}

TEST(FetchManyTest, VisitsEachPageInOrderInAPoolOfAnySize) {
  for (const size_t frames : {1U, 3U, 50U, 2000U}) {
    const TestPool pool({.frames = frames}, 500, nullptr,
                        /*track_pins=*/frames == 3);
    std::mt19937 random(1);
    std::vector<size_t> pages(1000);
    for (size_t& page : pages) page = random() % 500;
    for (size_t page = 0; page < 500; page += 7)
      ASSERT_OK(pool.Put(page, page));
    const PoolStats before = pool->Stats();
    size_t visits = 0;
    EXPECT_OK(pool->FetchMany(IdsOf(pool, pages),
                              [&](size_t index, const SharedGuard& guard) {
                                EXPECT_EQ(index, visits++);
                                EXPECT_EQ(ValueOf(guard.data()), pages[index]);
                              }));
    const PoolStats after = pool->Stats();
    EXPECT_EQ(visits, pages.size());
    EXPECT_EQ(after.hits + after.misses - before.hits - before.misses, visits);
    EXPECT_EQ(after.pinned, 0);
    EXPECT_OK(pool.CheckInvariants());
  }
}

TEST(FetchManyTest, ReadsItsMissesTogether) {
  std::atomic<size_t> reading = 0;
  const TestPool pool({.frames = 64}, 100,
                      std::make_shared<MemoryDiskManager>());
  // No read ends until four have begun.
  pool.disk().SetInjector([&](const Io&) {
    ++reading;
    EXPECT_TRUE(Eventually([&] { return reading >= 4; }));
    return Fault{};
  });
  std::vector<SharedGuard> kept;
  EXPECT_OK(pool->FetchMany(
      IdsOf(pool, {9, 30, 5, 70, 9}),
      [&](size_t, SharedGuard guard) { kept.push_back(std::move(guard)); }));
  EXPECT_EQ(pool->Stats().misses, 4);
  EXPECT_EQ(pool->Stats().hits, 1);
  EXPECT_EQ(pool->Inspect(pool.id(9))->pin_count, 2);
}

TEST(FetchManyTest, HoldsNoOtherPageAndStopsAtAnError) {
  const TestPool pool({.frames = 64}, 10);
  std::vector<uint64_t> seen;
  const auto visit = [&](size_t index, const SharedGuard& guard) {
    seen.push_back(*ValueOf(guard.data()));
    if (index == 0) {
      EXPECT_OK(pool.Put(2, 20));
    }
  };
  EXPECT_ERROR(pool->FetchMany(IdsOf(pool, {1, 2, 99, 3}), visit), kNotFound,
               "page 99");
  EXPECT_THAT(seen, testing::ElementsAre(1, 20));
  EXPECT_OK(pool->FetchMany({}, visit));
  EXPECT_OK(pool->Close());
}

}  // namespace
}  // namespace bpool
