#include "bpool/bufferpool/scan.h"

#include <atomic>
#include <random>
#include <string>
#include <vector>

#include "bpool/tests/support/pool_fixture.h"

namespace bpool {
namespace {

using testing::ElementsAre;

// Checks each page's content, and returns the numbers.
std::vector<PageNumber> Drain(Scan scan) {
  std::vector<PageNumber> pages;
  while (!scan.done()) {
    const SharedGuard guard = Must(scan.Next());
    pages.push_back(guard.id().number());
    EXPECT_EQ(ValueOf(guard.data()), pages.back());
  }
  return pages;
}

// A hot set of half the pool, a table of ten times the pool, and between them
// enough other pages to fill the pool first.
class Flood {
 public:
  static constexpr PageNumber kFrames = 600;
  static constexpr PageNumber kHot = kFrames / 2;
  static constexpr PageNumber kTableBegin = kFrames;
  static constexpr PageNumber kTableEnd = 11 * kFrames;

  Flood(const std::string& policy, bool start_full)
      : pool({.frames = kFrames, .policy = policy}, kTableEnd) {
    for (size_t page = kHot; start_full && page < kFrames; ++page)
      Must(pool.Get(page));
    for (size_t i = 0; i < 4 * kHot; ++i) Must(pool.Get(i % kHot));
    EXPECT_EQ(pool.CountResident(0, kHot), kHot);
  }

  // Lookups are so rare that plain LRU would lose most of the hot set.
  void AfterPage(size_t page) {
    if (page % 8 == 0) Must(pool.Get(random_() % kHot));
  }

  size_t HotPercent() const { return 100 * pool.CountResident(0, kHot) / kHot; }

  TestPool pool;

 private:
  std::mt19937 random_{1};
};

class ScanResistanceTest : public testing::TestWithParam<std::string> {};

INSTANTIATE_TEST_SUITE_P(, ScanResistanceTest,
                         testing::ValuesIn(ReplacerNames()),
                         [](const auto& policy) {
                           return TestName(policy.param);
                         });

TEST_P(ScanResistanceTest, TheScanApiLeavesTheHotSet) {
  for (const bool start_full : {false, true}) {
    Flood flood(GetParam(), start_full);
    SharedGuard held;  // Across the next call, as a cursor would.
    for (Scan scan(*flood.pool, flood.pool.file(), Flood::kTableBegin);
         !scan.done();) {
      held = Must(scan.Next());
      flood.AfterPage(held.id().number());
    }
    EXPECT_EQ(held.id().number(), Flood::kTableEnd - 1);
    EXPECT_GE(flood.HotPercent(), 99) << start_full;
  }
}

TEST_P(ScanResistanceTest, AScanThatIsResumedOftenLeavesTheHotSet) {
  Flood flood(GetParam(), /*start_full=*/true);
  PageNumber next = Flood::kTableBegin;
  PageNumber end = next;
  Scan scan(*flood.pool, [&]() -> std::optional<PageId> {
    if (next == end) return std::nullopt;
    return flood.pool.id(next++);
  });
  for (PageNumber page = next; page < Flood::kTableEnd; ++page) {
    ASSERT_EQ(scan.done(), page == end);
    if (page == end) end += 5;
    scan.Resume();
    ASSERT_EQ(Must(scan.Next()).id().number(), page);
    flood.AfterPage(page);
  }
  EXPECT_GE(flood.HotPercent(), 99);
}

TEST_P(ScanResistanceTest, AMergeOfManyRunsLeavesTheHotSet) {
  constexpr PageNumber kRuns = 30;
  constexpr PageNumber kLength =
      (Flood::kTableEnd - Flood::kTableBegin) / kRuns;
  Flood flood(GetParam(), /*start_full=*/false);
  std::vector<Scan> runs;
  for (PageNumber begin = Flood::kTableBegin; begin < Flood::kTableEnd;
       begin += kLength) {
    runs.emplace_back(*flood.pool, flood.pool.file(), begin, begin + kLength);
  }
  for (size_t i = 0; i < kRuns * kLength; ++i) {
    const SharedGuard guard = Must(runs[i % kRuns].Next());
    ASSERT_EQ(ValueOf(guard.data()), guard.id().number());
    flood.AfterPage(i);
  }
  EXPECT_GE(flood.HotPercent(), 99);
}

TEST_P(ScanResistanceTest, ABulkLoadLeavesTheHotSetAndWritesInBatches) {
  for (const bool start_full : {false, true}) {
    Flood flood(GetParam(), start_full);
    const uint64_t ios = flood.pool.disk().io_count();
    std::optional<BulkLoad> load(std::in_place, *flood.pool, flood.pool.file());
    for (size_t page = Flood::kTableEnd; page < 2 * Flood::kTableEnd; ++page) {
      Fill(Must(load->NewPage()).mutable_data(), page);
      flood.AfterPage(page);
    }
    EXPECT_GE(flood.HotPercent(), 99) << start_full;
    EXPECT_LT(flood.pool.disk().io_count() - ios, Flood::kTableEnd / 10);
    load.reset();
    flood.pool.Reopen();
    EXPECT_EQ(
        Drain(Scan(*flood.pool, flood.pool.file(), Flood::kTableEnd)).size(),
        Flood::kTableEnd);
  }
}

size_t HotPercentAfterPlainScan(const std::string& policy) {
  Flood flood(policy, /*start_full=*/true);
  for (size_t page = Flood::kTableBegin; page < Flood::kTableEnd; ++page) {
    for (int row = 0; row < 50; ++row)
      Must(flood.pool->FetchShared(flood.pool.id(page)));
    flood.AfterPage(page);
  }
  return flood.HotPercent();
}

TEST(ScanTest, LruKWithstandsPlainFetchesOfFiftyRowsAPage) {
  EXPECT_GE(HotPercentAfterPlainScan("lru-k"), 99);
  EXPECT_LT(HotPercentAfterPlainScan("lru-k:correlated=0"), 75);
  EXPECT_LT(HotPercentAfterPlainScan("lru"), 75);
}

TEST(ScanTest, ATableThatFitsGetsCachedThroughFewLargeReads) {
  const TestPool pool({.frames = 5000}, 5000);
  const uint64_t ios = pool.disk().io_count();
  EXPECT_EQ(Drain(Scan(*pool, pool.file())).size(), 5000);
  EXPECT_LT(pool.disk().io_count() - ios, 45);
  EXPECT_EQ(Drain(Scan(*pool, pool.file())).size(), 5000);
  const PoolStats stats = pool->Stats();
  EXPECT_EQ(stats.reads, 5000);
  EXPECT_EQ(stats.misses, 5000);
  EXPECT_EQ(stats.hits, 5000);
}

TEST(ScanTest, ReadsIntoScatteredFramesAreMergedToo) {
  const TestPool pool({.frames = 1000, .policy = "lru"}, 5000);
  for (size_t i = 0; i < 2000; ++i) ASSERT_OK(pool.Get(i * 7 % 2000));
  for (size_t i = 0; i < 2000; ++i) ASSERT_OK(pool->DeletePage(pool.id(i)));
  const uint64_t ios = pool.disk().io_count();
  EXPECT_EQ(Drain(Scan(*pool, pool.file())).size(), 3000);
  EXPECT_LT(pool.disk().io_count() - ios, 100);
}

TEST(ScanTest, ReadsAheadInAPoolThatIsFullOfDirtyPages) {
  const TestPool pool({.frames = 1000}, 6000);
  for (size_t page = 0; page < 1000; ++page) ASSERT_OK(pool.Put(page, page));
  const uint64_t ios = pool.disk().io_count();
  EXPECT_EQ(Drain(Scan(*pool, pool.file(), 1000)).size(), 5000);
  EXPECT_LT(pool.disk().io_count() - ios, 300);
}

TEST(ScanTest, ARangeHasItsAllocatedPagesOnly) {
  const TestPool pool({.frames = 64}, 6);
  ASSERT_OK(pool->DeletePage(pool.id(2)));
  ASSERT_OK(pool->DeletePage(pool.id(5)));
  EXPECT_THAT(Drain(Scan(*pool, pool.file(), 1, 100)), ElementsAre(1, 3, 4));
  Scan empty(*pool, pool.file(), 4, 2);
  EXPECT_ERROR(empty.Next(), kOutOfRange, "no more pages");
  Scan lost(*pool, FileId{9});
  EXPECT_ERROR(lost.Next(), kNotFound, "not open");
  EXPECT_TRUE(lost.done());
}

TEST(ScanTest, FollowsACallbackThatUsesThePool) {
  const TestPool pool({.frames = 64}, 500);
  std::vector<PageNumber> given;
  std::mt19937 random(1);
  const auto pages = Drain(Scan(*pool, [&]() -> std::optional<PageId> {
    if (given.size() == 1000) return std::nullopt;
    given.push_back(
        static_cast<PageNumber>(Must(pool.Get(0)) + random() % 500));
    return pool.id(given.back());
  }));
  EXPECT_EQ(pages, given);
}

TEST(ScanTest, SeesChangesInFramesAndInTheJournal) {
  const TestPool pool({.frames = 32}, 200);
  for (size_t page = 0; page < 200; page += 3)
    ASSERT_OK(pool.Put(page, 1000 + page));
  Scan scan(*pool, pool.file());
  for (size_t page = 0; page < 200; ++page) {
    ASSERT_EQ(ValueOf(Must(scan.Next()).data()),
              page % 3 == 0 ? 1000 + page : page);
  }
}

TEST(ScanTest, FinishesWithOneFrameToSpare) {
  for (const size_t frames : {1U, 4U, 200U}) {
    const TestPool pool({.frames = frames}, 1000);
    std::vector<PinGuard> pins(frames);
    for (size_t i = 0; i < frames; ++i)
      pins[i] = Must(pool->FetchPinned(pool.id(3 * i + 1)));
    Scan scan(*pool, pool.file());
    EXPECT_ERROR(scan.Next(), kResourceExhausted, "pinned");
    pins.pop_back();
    EXPECT_EQ(Drain(std::move(scan)).size(), 1000);
  }
}

TEST(ScanTest, StoppingEarlyLeaksNothing) {
  const TestPool pool({.frames = 400, .policy = "lru"}, 2000);
  {
    Scan scan(*pool, pool.file());
    ASSERT_OK(scan.Next());
    EXPECT_LE(pool->Stats().reads, 8);
    for (int i = 0; i < 100; ++i) ASSERT_OK(scan.Next());
  }
  for (const FrameInfo& frame : pool->Snapshot()) {
    EXPECT_TRUE(frame.pin_count == 0 && !frame.loading);
  }
  for (size_t page = 1000; page < 1400; ++page) ASSERT_OK(pool.Get(page));
  EXPECT_EQ(pool.CountResident(1000, 1400), 400);
}

TEST(ScanTest, PausedScansShareOneBudget) {
  constexpr PageNumber kScans = 40;
  constexpr PageNumber kLength = 300;
  const TestPool pool({.frames = 800, .policy = "lru"}, kScans * kLength + 600);
  std::vector<Scan> scans;
  for (PageNumber i = 0; i < kScans; ++i) {
    scans.emplace_back(*pool, pool.file(), i * kLength, (i + 1) * kLength);
    for (int page = 0; page < 150; ++page) ASSERT_OK(scans.back().Next());
  }
  for (size_t i = 0; i < 1200; ++i)
    ASSERT_OK(pool.Get(kScans * kLength + i % 600));
  EXPECT_EQ(pool.CountResident(kScans * kLength, kScans * kLength + 600), 600);
  for (Scan& scan : scans)
    EXPECT_EQ(Drain(std::move(scan)).size(), kLength - 150);
  EXPECT_OK(pool.CheckInvariants());
}

TEST(ScanTest, ItsFileMayBeClosedUnderIt) {
  const TestPool pool({.frames = 400}, 2000);
  Scan scan(*pool, pool.file());
  for (int i = 0; i < 100; ++i) ASSERT_OK(scan.Next());
  ASSERT_OK(pool->Close());
  EXPECT_ERROR(scan.Next(), kNotFound, "not open");
  EXPECT_EQ(pool->Stats().resident, 0);
}

TEST(ScanTest, ScansLookupsAndResizesShareAPool) {
  const TestPool pool({.frames = 64, .max_frames = 256}, 600);
  RunThreads(5, [&](size_t thread) {
    std::mt19937 random(static_cast<unsigned>(thread));
    for (int round = 0; round < 6; ++round) {
      if (thread < 3) {
        EXPECT_EQ(Drain(Scan(*pool, pool.file())).size(), 600);
        continue;
      }
      EXPECT_OK(pool->Resize(8 + random() % 249));
      for (int i = 0; i < 500; ++i) {
        const size_t page = random() % 600;
        EXPECT_OK(pool.Put(page, page));
      }
    }
  });
  EXPECT_EQ(pool->Stats().pinned, 0);
}

TEST(PrefetchTest, ReturnsBeforeTheReadAndCountsAsOneReference) {
  const TestPool pool({.frames = 8, .policy = "lru-k:correlated=0"}, 100,
                      std::make_shared<MemoryDiskManager>());
  Gate gate;
  pool.disk().SetInjector([&](const Io&) {
    gate.Pass();
    return Fault{};
  });
  const PageId pages[] = {pool.id(1), pool.id(2), pool.id(1), pool.id(500),
                          PageId()};
  pool->Prefetch(pages);
  EXPECT_TRUE(pool->Inspect(pool.id(1))->loading);
  gate.Open();
  EXPECT_EQ(Must(pool.Get(1)), 1);
  EXPECT_EQ(Must(pool.Get(2)), 2);
  EXPECT_EQ(Must(pool.Get(2)), 2);
  EXPECT_EQ(pool->Stats().reads, 2);

  for (size_t page = 10; page < 100; ++page) ASSERT_OK(pool.Get(page));
  EXPECT_FALSE(pool.IsResident(1));
  EXPECT_TRUE(pool.IsResident(2));
}

TEST(PrefetchTest, PagesThatNobodyAsksForGiveTheirFramesBack) {
  const TestPool pool({.frames = 16, .policy = "lru"}, 200);
  std::vector<PageId> pages;
  for (size_t page = 0; page < 100; page += 2) pages.push_back(pool.id(page));
  pool->Prefetch(pages);
  for (size_t page = 100; page < 200; ++page) ASSERT_OK(pool.Get(page));
  EXPECT_EQ(pool.CountResident(0, 100), 0);
}

}  // namespace
}  // namespace bpool
