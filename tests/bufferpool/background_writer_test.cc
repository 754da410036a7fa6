// The thread that writes dirty pages shortly before they are evicted.

#include <atomic>
#include <filesystem>
#include <iterator>

#include "bpool/tests/support/pool_fixture.h"

namespace bpool {
namespace {

// Dirties a pool's worth of pages, and then misses once.
void MeetADirtyVictim(const TestPool& pool) {
  for (size_t page = 0; page <= 400; ++page)
    ASSERT_OK(pool.Put(page, page + 1));
}

TEST(BackgroundWriterTest, CleansTheNextVictimsInMergedWrites) {
  TestPool pool({.frames = 400, .policy = "lru"}, 1000);
  std::atomic<size_t> largest_write = 0;
  pool.disk().SetInjector([&](const Io& io) {
    if (io.kind == Io::Kind::kWrite && io.size > largest_write)
      largest_write = io.size;
    return Fault{};
  });
  MeetADirtyVictim(pool);
  EXPECT_TRUE(Eventually([&] { return pool->Stats().dirty <= 310; }));
  EXPECT_GT(largest_write, 20 * kTestPageSize);
  const uint64_t stalls = pool->Stats().write_stalls;
  for (size_t page = 500; page < 580; ++page) ASSERT_OK(pool.Get(page));
  // If a search has met those pages while they were being written, the next few
  // pass over them. With no writer, all 80 misses would stall.
  EXPECT_LE(pool->Stats().write_stalls - stalls, 20);
  pool.Destroy();
}

TEST(BackgroundWriterTest, HasNoThreadWhenOffOrWhenNothingIsDirty) {
  if (!std::filesystem::exists("/proc/self/task")) GTEST_SKIP() << "no /proc";
  const auto threads = [] {
    return std::distance(std::filesystem::directory_iterator("/proc/self/task"),
                         {});
  };
  const auto before = threads();
  const TestPool off({.frames = 400, .background_writer = false}, 1000);
  MeetADirtyVictim(off);
  const TestPool clean({.frames = 400}, 1000);
  for (size_t page = 0; page < 1000; ++page) ASSERT_OK(clean.Get(page));
  EXPECT_LE(threads(), before);
  EXPECT_EQ(off->Stats().writes, 1);
}

}  // namespace
}  // namespace bpool
