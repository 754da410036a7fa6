// Read-ahead for plain fetches that go through a file in order, and its pace.

#include <chrono>
#include <random>
#include <string>
#include <thread>
#include <vector>

#include "bpool/bufferpool/internal/pool_parts.h"
#include "bpool/tests/support/backend_test.h"

namespace bpool {
namespace {

constexpr size_t kRunFrames = 4096;
constexpr PageNumber kRunPages = 9000;

using RunTest = BackendTest;
INSTANTIATE_TEST_SUITE_P(, RunTest, BothBackends(), BackendName);

// Fetches page_at(0), page_at(1) and so on, and returns the number of I/Os.
template <typename PageAt>
uint64_t CountIos(const TestPool& pool, size_t count, PageAt page_at) {
  const uint64_t before = pool.disk().io_count();
  for (size_t i = 0; i < count; ++i) {
    const size_t page = page_at(i);
    EXPECT_EQ(Must(pool.Get(page)), page);
  }
  return pool.disk().io_count() - before;
}

TEST_P(RunTest, RunsInEitherDirectionAndSideBySideMakeLargeReads) {
  TestPool pool({.frames = kRunFrames}, kRunPages, Disk());
  EXPECT_LT(CountIos(pool, kRunPages, [](size_t i) { return i; }), 100);
  EXPECT_EQ(pool->Stats().reads, kRunPages);
  pool.Reopen();
  EXPECT_LT(
      CountIos(pool, kRunPages, [](size_t i) { return kRunPages - 1 - i; }),
      100);
  pool.Reopen();
  const auto three_runs = [](size_t i) {
    return i % 3 == 1 ? 5999 - i / 3 : i % 3 * 3000 + i / 3;
  };
  EXPECT_LT(CountIos(pool, kRunPages, three_runs), 200);
}

TEST(RunReadsTest, NothingIsReadAheadOfRandomFetchesOrWithTheOptionOff) {
  const TestPool pool({.frames = kRunFrames}, kRunPages);
  std::mt19937 random(1);
  CountIos(pool, 20'000, [&](size_t) { return random() % kRunPages; });
  EXPECT_EQ(pool->Stats().reads, pool->Stats().misses);
  const TestPool off({.frames = kRunFrames, .read_ahead = false}, 500);
  EXPECT_EQ(CountIos(off, 500, [](size_t i) { return i; }), 500);
}

// Stretches of reads and changes in both directions, with deletions, flushes
// and single changes just ahead of them. Returns the pages that are resident.
std::vector<PageId> WalkAbout(const TestPool& pool, PageNumber pages) {
  std::mt19937 random(1);
  std::vector<uint64_t> values(pages);
  for (size_t page = 0; page < pages; ++page) values[page] = page;
  for (int stretch = 0; stretch < 40; ++stretch) {
    const PageNumber step = random() % 2 == 0 ? 1 : pages - 1;
    const bool changes = random() % 4 == 0;
    size_t page = random() % pages;
    for (size_t left = random() % 600; left > 0; --left) {
      page = (page + step) % pages;
      EXPECT_EQ(Must(pool.Get(page)), values[page]) << page;
      if (changes)
        Fill(Must(pool->FetchExclusive(pool.id(page))).mutable_data(),
             ++values[page]);
      if (random() % 50 != 0) continue;
      const size_t ahead = (page + size_t{step} * (random() % 100)) % pages;
      EXPECT_OK(pool->DeletePage(pool.id(ahead)));
      Fill(Must(pool->NewPage(pool.file())).mutable_data(), ++values[ahead]);
      EXPECT_OK(pool->FlushPage(pool.id(ahead)));
    }
  }
  std::vector<PageId> resident;
  for (const FrameInfo& frame : pool->Snapshot())
    resident.push_back(frame.page);
  return resident;
}

TEST(RunReadsTest, ChangesNoContentNoCountAndNoVictim) {
  for (const std::string& policy : ReplacerNames()) {
    SCOPED_TRACE(policy);
    BufferPoolOptions options = {
        .frames = 1024, .policy = policy, .background_writer = false};
    const TestPool with(options, 3000);
    options.read_ahead = false;
    const TestPool without(options, 3000);
    EXPECT_EQ(WalkAbout(with, 3000), WalkAbout(without, 3000));
    EXPECT_EQ(with->Stats().hits, without->Stats().hits);
    EXPECT_EQ(with->Stats().misses, without->Stats().misses);
    EXPECT_LT(with.disk().io_count(), without.disk().io_count());
  }
}

TEST(RunReadsTest, APageThatIsWrittenAfterItWasReadAheadIsReadAgain) {
  const TestPool pool({.frames = kRunFrames, .policy = "mru"}, kRunPages);
  CountIos(pool, 5000, [](size_t i) { return i; });
  // Under MRU the next miss evicts the page again.
  ASSERT_OK(pool.Put(5010, 7));
  ASSERT_OK(pool.Get(5011));
  ASSERT_FALSE(pool.IsResident(5010));
  EXPECT_EQ(Must(pool.Get(5010)), 7);
}

TEST_P(RunTest, ABadPageFailsOnlyItsOwnFetch) {
  const TestPool pool({.frames = kRunFrames}, 1000, Disk());
  const uint64_t bad = pool.HomeOffset(500);
  pool.disk().SetInjector([bad](const Io& io) {
    return io.offset <= bad && bad < io.offset + io.size
               ? Fault{.error = absl::UnavailableError("bad sector")}
               : Fault{};
  });
  for (size_t page = 0; page < 700; ++page) {
    EXPECT_EQ(pool.Get(page).ok(), page != 500) << page;
  }
  EXPECT_OK(pool->Close());  // With reads in flight.
}

TEST(PaceTest, GrowsWhileItWaitsAndGoesInBurstsBesideBusyLookups) {
  const TestPool pool({.frames = 1}, 0);
  internal::PoolParts& parts = internal::PoolParts::Of(*pool);
  internal::Pace pace(parts.state, parts.device);
  constexpr size_t kNoLimit = 1 << 20;
  size_t bursts = 0;
  const auto fill = [&] { pace.Fill([] {}, [] {}, [&] { ++bursts; }); };
  for (int i = 0; i < 20; ++i) fill();
  const size_t usual = pace.Wanted(0, kNoLimit);
  pace.NoteWait();
  fill();
  EXPECT_EQ(pace.Wanted(0, kNoLimit), 2 * usual);
  EXPECT_GT(pace.Wanted(usual, kNoLimit), 0);
  EXPECT_EQ(bursts, 0);

  const auto look_again = [&] {
    std::this_thread::sleep_for(std::chrono::milliseconds(11));
    fill();
  };
  RunThreads(1, [&](size_t) {
    parts.state.threads.Count(internal::Counter::kLookupWaitNanos,
                              3'600'000'000'000);
  });
  look_again();
  EXPECT_EQ(pace.Wanted(1, kNoLimit), 0);
  look_again();
  EXPECT_EQ(bursts, 1);
  EXPECT_GT(pace.Wanted(1, kNoLimit), 0);
}

}  // namespace
}  // namespace bpool
