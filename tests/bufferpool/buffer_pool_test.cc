#include "bpool/bufferpool/buffer_pool.h"

#include <atomic>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/tests/support/pool_fixture.h"
#include "bpool/tests/support/temp_dir.h"

namespace bpool {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::Field;
using testing::HasSubstr;

TEST(BufferPoolTest, NamesTheBadOption) {
  EXPECT_ERROR(BufferPool::Create({.frames = 1, .scan_share = 0}),
               kInvalidArgument, "scan_share");
  EXPECT_ERROR(BufferPool::Create({}), kInvalidArgument, "at least 1 frame");
  EXPECT_ERROR(BufferPool::Create({.frames = 2, .max_frames = 1}),
               kInvalidArgument, "max_frames");
  EXPECT_ERROR(BufferPool::Create({.frames = 1, .page_size = 100}),
               kInvalidArgument, "page size");
  EXPECT_ERROR(BufferPool::Create({.frames = 1, .policy = "lfu"}),
               kInvalidArgument, "'lfu'");
  EXPECT_ERROR(BufferPool::Create(
                   {.frames = 1, .make_replacer = [] { return nullptr; }}),
               kInvalidArgument, "make_replacer");
  EXPECT_ERROR(
      BufferPool::Create({.frames = kMaxFrames, .page_size = kMaxPageSize}),
      kResourceExhausted, "MiB of memory");
  EXPECT_ERROR(BufferPool::Create({.frames = ~size_t{0}}), kResourceExhausted,
               "memory");
}

TEST(BufferPoolTest, PagesOfSeveralFilesSurviveEvictionAndReopening) {
  const TempDir dir;
  const auto pool = Must(BufferPool::Create({.frames = 3}));
  const std::string names[] = {"a", "b"};
  for (uint64_t i = 0; i < 2; ++i) {
    const FileId file = Must(pool->OpenFile(dir.Path(names[i])));
    for (PageNumber page = 0; page < 10; ++page) {
      const ExclusiveGuard guard = Must(pool->NewPage(file));
      EXPECT_EQ(guard.id(), PageId(file, page));
      EXPECT_EQ(guard.data().size(), 4080);
      EXPECT_EQ(ValueOf(guard.data()), 0);
      Fill(guard.mutable_data(), 100 * i + page);
    }
  }
  ASSERT_OK(pool->Close());
  for (uint64_t i = 0; i < 2; ++i) {
    const FileId file =
        Must(pool->OpenFile(dir.Path(names[i]), OpenMode::kOpenExisting));
    EXPECT_EQ(Must(pool->PageCount(file)), 10);
    for (PageNumber page = 0; page < 10; ++page) {
      EXPECT_EQ(ValueOf(Must(pool->FetchShared({file, page})).data()),
                100 * i + page);
    }
  }
}

TEST(BufferPoolTest, RefusesAFileOfAnotherPageSize) {
  const TempDir dir;
  ASSERT_OK(PageFile::Open(dir.Path("a"), {.page_size = 8192}));
  EXPECT_ERROR(Must(BufferPool::Create({.frames = 1}))->OpenFile(dir.Path("a")),
               kInvalidArgument, "page size of 8192, and the pool of 4096");
}

TEST(BufferPoolTest, ABadPageIdCostsNoResidentPage) {
  const TestPool pool({.frames = 1}, 3);
  ASSERT_OK(pool->DeletePage(pool.id(1)));
  ASSERT_OK(pool.Get(0));
  EXPECT_ERROR(pool.Get(1), kNotFound, "page 1 is deleted");
  EXPECT_ERROR(pool.Get(3), kNotFound, "page 3 was never allocated");
  EXPECT_ERROR(pool->FlushPage(pool.id(3)), kNotFound, "never allocated");
  EXPECT_ERROR(pool->DeletePage(pool.id(1)), kNotFound, "is deleted");
  for (const PageId page : {PageId(), PageId(0), PageId(FileId{9}, 0)}) {
    EXPECT_ERROR(pool->FetchShared(page), kNotFound,
                 "is not open in this pool");
    EXPECT_ERROR(pool->FetchOptimistic(page), kNotFound,
                 "is not open in this pool");
    EXPECT_FALSE(pool->Inspect(page));
  }
  EXPECT_TRUE(pool.IsResident(0));
}

TEST(BufferPoolTest, ADeletedPageComesBackAsZeros) {
  const TestPool pool({.frames = 4}, 3);
  ASSERT_OK(pool.Put(1, 99));
  {
    const PinGuard pin = Must(pool->FetchPinned(pool.id(1)));
    EXPECT_ERROR(pool->DeletePage(pool.id(1)), kFailedPrecondition,
                 "page 1 of memory: it is pinned");
  }
  EXPECT_EQ(Must(pool.Get(1)), 99);
  ASSERT_OK(pool->DeletePage(pool.id(1)));
  EXPECT_FALSE(pool->IsAllocated(pool.id(1)));
  const ExclusiveGuard again = Must(pool->NewPage(pool.file()));
  EXPECT_EQ(again.id(), pool.id(1));
  EXPECT_EQ(ValueOf(again.data()), 0);
}

TEST(BufferPoolTest, WithEveryFramePinnedAFetchFailsOrWaits) {
  const TestPool pool({.frames = 2}, 3);
  const PinGuard first = Must(pool->FetchPinned(pool.id(0)));
  PinGuard second = Must(pool->FetchPinned(pool.id(1)));
  EXPECT_ERROR(pool.Get(2), kResourceExhausted,
               "all 2 frames in use are pinned");
  EXPECT_ERROR(pool.Get(2, {.wait = absl::Milliseconds(5)}), kResourceExhausted,
               "pinned");
  EXPECT_ERROR(pool->NewPage(pool.file()), kResourceExhausted, "pinned");
  EXPECT_FALSE(pool->IsAllocated(pool.id(3)));
  EXPECT_OK(pool.Get(0));

  const std::jthread releaser([&] {
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    second.Release();
  });
  EXPECT_EQ(Must(pool.Get(2, {.wait = absl::InfiniteDuration()})), 2);
}

TEST(BufferPoolTest, CountsAndShowsWhatItDoes) {
  const TestPool pool({.frames = 2, .policy = "lru"}, 3);
  ASSERT_OK(pool.Put(0, 10));
  ASSERT_OK(pool.Get(1));
  ASSERT_OK(pool.Put(1, 11));
  const SharedGuard guard =
      Must(pool->FetchShared(pool.id(2)));  // Evicts page 0.
  const PinGuard pin = Must(pool->FetchPinned(pool.id(2)));
  RunThreads(1, [&](size_t) { EXPECT_OK(pool.Get(2)); });

  const PoolStats stats = pool->Stats();
  EXPECT_EQ(stats.hits, 3);
  EXPECT_EQ(stats.misses, 3);
  EXPECT_EQ(stats.evictions, 1);
  EXPECT_EQ(stats.reads, 3);
  EXPECT_EQ(stats.writes, 1);
  EXPECT_EQ(stats.resident, 2);
  EXPECT_EQ(stats.pinned, 1);
  EXPECT_EQ(stats.dirty, 1);
  const auto holds = [&](size_t page, uint32_t pins, bool dirty) {
    return AllOf(Field(&FrameInfo::page, pool.id(page)),
                 Field(&FrameInfo::pin_count, pins),
                 Field(&FrameInfo::dirty, dirty));
  };
  EXPECT_THAT(pool->Snapshot(),
              ElementsAre(holds(2, 2, false), holds(1, 0, true)));

  ASSERT_OK(pool->FlushPage(pool.id(1)));
  EXPECT_THAT(*pool->Inspect(pool.id(1)), holds(1, 0, false));
}

TEST(BufferPoolTest, CountsHitsThatThePolicyNeverHearsOf) {
  const TestPool pool({.frames = 100}, 2);
  for (size_t i = 0; i < 20'000; ++i) {
    ASSERT_OK(pool.Get(i % 2));
    ASSERT_OK(pool->FetchOptimistic(pool.id(i % 2)));
  }
  EXPECT_EQ(pool->Stats().hits, 39'998);
}

TEST(BufferPoolTest, TheHitsOfAThreadThatHasEndedReachThePolicy) {
  const TestPool pool({.frames = 2, .policy = "lru"}, 3);
  ASSERT_OK(pool.Get(0));
  ASSERT_OK(pool.Get(1));
  RunThreads(1, [&](size_t) { EXPECT_OK(pool.Get(0)); });
  ASSERT_OK(pool.Get(2));
  EXPECT_TRUE(pool.IsResident(0));
}

TEST(BufferPoolTest, ClosingWithPinsHeldSaysWhereAndLosesNothing) {
  TestPool pool({.frames = 4}, 2, nullptr, /*track_pins=*/true);
  ASSERT_OK(pool.Put(0, 10));
  const std::string here = absl::StrCat("pool_test.cc:", __LINE__ + 1);
  ExclusiveGuard hit = Must(pool->FetchExclusive(pool.id(0)));
  const std::string there = absl::StrCat("pool_test.cc:", __LINE__ + 1);
  PinGuard missed = Must(pool->FetchPinned(pool.id(1)));
  SharedGuard changed = hit.Downgrade();
  EXPECT_ERROR(pool->Close(), kFailedPrecondition,
               "2 pages are pinned: page 0 of memory");
  EXPECT_ERROR(pool->Close(), kFailedPrecondition, here);
  EXPECT_ERROR(pool->CloseFile(pool.file()), kFailedPrecondition, there);

  changed.Release();
  missed.Release();
  ASSERT_OK(pool->Close());
  EXPECT_OK(pool->Close());
  EXPECT_ERROR(pool.Get(0), kNotFound, "not open");
  pool.Reopen(/*crash=*/true);
  EXPECT_EQ(Must(pool.Get(0)), 10);
}

TEST(BufferPoolTest, AGuardMayOutliveItsPool) {
  TestPool pool({.frames = 4}, 2);
  ASSERT_OK(pool.Put(0, 10));
  ASSERT_OK(pool.Put(1, 11));
  const SharedGuard guard = Must(pool->FetchShared(pool.id(0)));
  testing::internal::CaptureStderr();
  pool.Reopen();
  EXPECT_THAT(testing::internal::GetCapturedStderr(),
              HasSubstr("1 page is pinned"));
  EXPECT_EQ(ValueOf(guard.data()), 10);
  EXPECT_EQ(Must(pool.Get(0)), 10);
  EXPECT_EQ(Must(pool.Get(1)), 11);
}

TEST(BufferPoolTest, AReadOnlyFileGivesNoExclusiveGuard) {
  TestPool pool({.frames = 4}, 2);
  pool.Reopen(/*crash=*/false, {.mode = OpenMode::kReadOnly});
  EXPECT_ERROR(pool.Put(0, 1), kFailedPrecondition, "read-only");
  EXPECT_ERROR(pool.Put(0, 1), kFailedPrecondition, "read-only");
  EXPECT_FALSE(Must(pool->FetchShared(pool.id(0))).TryUpgrade());
  EXPECT_ERROR(pool->NewPage(pool.file()), kFailedPrecondition, "read-only");
  EXPECT_ERROR(pool->DeletePage(pool.id(0)), kFailedPrecondition, "read-only");
  EXPECT_OK(pool->Close());
}

// Always proposes frame 0, whatever the pool says about it.
class StubbornReplacer final : public Replacer {
 public:
  void SetCapacity(size_t /*frames*/) override {}
  void OnAdmit(const Access& /*access*/) override {}
  QuietPeriod OnHit(const Access& /*access*/) override { return {}; }
  void OnRemove(FrameId /*frame*/, Removal /*why*/) override {}
  FrameId ChooseVictim(PageId /*incoming*/, CanEvict /*can_evict*/) override {
    return FrameId{0};
  }
};

TEST(BufferPoolTest, FollowsAUsersReplacerButNeverEvictsAPinnedPage) {
  const TestPool pool(
      {.frames = 2,
       .make_replacer = [] { return std::make_unique<StubbornReplacer>(); }},
      4);
  for (size_t page = 0; page < 4; ++page) ASSERT_OK(pool.Get(page));
  EXPECT_TRUE(pool.IsResident(1));
  const SharedGuard guard = Must(pool->FetchShared(pool.id(3)));
  EXPECT_ERROR(pool.Get(0), kInternal, "the replacer keeps choosing");
  EXPECT_EQ(ValueOf(guard.data()), 3);
}

TEST(CopyPageTest, NeedsNoFrame) {
  const TestPool pool({.frames = 1}, 2);
  ASSERT_OK(pool.Put(0, 10));
  const PinGuard pin = Must(pool->FetchPinned(pool.id(0)));
  std::vector<std::byte> data(kTestPageSize - kPageTrailerSize);
  ASSERT_OK(pool->CopyPage(pool.id(0), data));
  EXPECT_EQ(ValueOf(data), 10);
  ASSERT_OK(pool->CopyPage(pool.id(1), data));
  EXPECT_EQ(ValueOf(data), 1);
  EXPECT_ERROR(pool->CopyPage(pool.id(2), data), kNotFound, "never allocated");
  EXPECT_ERROR(pool->CopyPage(pool.id(0), {}), kInvalidArgument, "1008 bytes");
}

TEST(CopyPageTest, NeverGoesBackInTimeAmidEvictions) {
  const TestPool pool({.frames = 2}, 3);
  std::atomic<uint64_t> written = 0;
  RunThreads(2, [&](size_t thread) {
    std::vector<std::byte> data(kTestPageSize - kPageTrailerSize);
    for (uint64_t at_least = 0; (at_least = written) < 1000;) {
      if (thread == 0) {
        EXPECT_OK(pool.Put(0, at_least + 1));
        ++written;
        EXPECT_OK(pool.Get(1 + at_least % 2));
      } else {
        ASSERT_OK(pool->CopyPage(pool.id(0), data));
        ASSERT_GE(ValueOf(data), at_least);
      }
    }
  });
}

}  // namespace
}  // namespace bpool
