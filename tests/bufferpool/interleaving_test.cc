// Narrow races, which are forced by acting from inside a call of the replacer.

#include <chrono>
#include <functional>
#include <optional>
#include <thread>
#include <utility>

#include "bpool/bufferpool/internal/pool_parts.h"
#include "bpool/tests/support/pool_fixture.h"
#include "bpool/tests/support/watched_replacer.h"

namespace bpool {
namespace {

class InterleavingTest : public testing::Test {
 protected:
  using Call = WatchedReplacer::Call;

  TestPool MakePool(size_t frames, PageNumber pages) {
    const auto watch = [this](Call call) {
      if (call == when_ && action_) std::exchange(action_, nullptr)();
    };
    return {{.frames = frames, .make_replacer = WatchedReplacer::Maker(watch)},
            pages};
  }

  void AtNext(Call call, std::function<void()> action) {
    when_ = call;
    action_ = std::move(action);
  }

  void TearDown() override { EXPECT_FALSE(action_) << "it never ran"; }

 private:
  Call when_ = Call::kOnHit;
  std::function<void()> action_;
};

TEST_F(InterleavingTest, APrefetchThatEvictsItsOwnPageReadsNoOldVersion) {
  const TestPool pool = MakePool(4, 4);
  internal::PoolParts& parts = internal::PoolParts::Of(*pool);
  ASSERT_OK(pool.Put(0, 10));
  for (size_t page = 1; page < 4; ++page) ASSERT_OK(pool.Get(page));
  const PageId id = pool.id(0);
  internal::Placement page = {id, parts.state.page_table.Find(id)};
  // While its bucket is locked, the page is overlooked.
  std::optional<internal::PageTable::Bucket> bucket;
  bucket.emplace(parts.state.page_table, id);
  AtNext(Call::kChooseEarlyVictim, [&] {
    bucket.reset();
    RunThreads(1, [&](size_t) {
      EXPECT_OK(parts.write_back.WriteAvailable({&page, 1}));
    });
  });
  pool->Prefetch({&id, 1});
  EXPECT_EQ(Must(pool.Get(0)), 10);
}

TEST_F(InterleavingTest, AFlushDuringADeletionMakesItDurable) {
  TestPool pool = MakePool(4, 4);
  ASSERT_OK(pool.Put(0, 10));
  std::thread flusher;
  AtNext(Call::kOnRemove, [&] {
    flusher = std::thread([&] { EXPECT_OK(pool->FlushFile(pool.file())); });
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
  });
  EXPECT_OK(pool->DeletePage(pool.id(0)));
  flusher.join();
  pool.Reopen(/*crash=*/true);
  EXPECT_FALSE(pool->IsAllocated(pool.id(0)));
}

TEST_F(InterleavingTest, AFrameWhoseFirstPageWasDeletedIsStillCounted) {
  const TestPool pool = MakePool(1, 2);
  AtNext(Call::kChooseEarlyVictim, [&] {
    internal::PoolParts::Of(*pool)
        .state.files.Get(pool.file())
        ->parts()
        .map->Free(0);
  });
  EXPECT_ERROR(pool.Get(0), kNotFound, "page 0");
  const PinGuard pin = Must(pool->FetchPinned(pool.id(1)));
  EXPECT_EQ(pool->Stats().pinned, 1);
}

TEST_F(InterleavingTest, AHitOnAPinnedPageDoesNotSpoilACensus) {
  const TestPool pool = MakePool(2, 2);
  internal::PinCensus& census = internal::PoolParts::Of(*pool).state.census;
  const PinGuard pin = Must(pool->FetchPinned(pool.id(0)));
  ASSERT_OK(pool.Get(1));
  EXPECT_TRUE(census.Take([&](size_t) { EXPECT_OK(pool.Get(0)); }));
  EXPECT_FALSE(census.Take([&](size_t) { EXPECT_OK(pool.Get(1)); }));
}

}  // namespace
}  // namespace bpool
