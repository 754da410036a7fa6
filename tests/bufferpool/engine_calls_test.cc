// Bounded waits, unchanged pages, paced checkpoints, causes and statistics.

#include <atomic>
#include <chrono>
#include <thread>
#include <vector>

#include "bpool/tests/support/pool_fixture.h"

namespace bpool {
namespace {

constexpr FetchOptions kOnlyTry = {.latch_wait = absl::ZeroDuration()};

TEST(BoundedWaitTest, ALatchWaitEndsAtItsDeadlineAndLeavesNoTrace) {
  const TestPool pool({.frames = 2}, 2);
  {
    const ExclusiveGuard writer = Must(pool->FetchExclusive(pool.id(0)));
    EXPECT_ERROR(pool.Get(0, kOnlyTry), kDeadlineExceeded, "page 0 is latched");
    EXPECT_ERROR(pool.Get(0, {.latch_wait = absl::Milliseconds(20)}),
                 kDeadlineExceeded, "latched");
    PinGuard pin = Must(pool->FetchPinned(pool.id(0), kOnlyTry));
    EXPECT_ERROR(pin.TryLatchShared(), kDeadlineExceeded, "latched");
    EXPECT_ERROR(pin.TryLatchExclusive(absl::Milliseconds(1)),
                 kDeadlineExceeded, "latched");
    EXPECT_EQ(pool->Inspect(pool.id(0))->pin_count, 2);
  }
  EXPECT_GE(pool->Stats().latch_wait, absl::Milliseconds(20));
  EXPECT_OK(pool.Get(0, kOnlyTry));
  EXPECT_OK(pool.CheckInvariants());
}

TEST(BoundedWaitTest, AWriterThatGivesUpLetsTheReadersBehindItIn) {
  const TestPool pool({.frames = 2}, 2);
  const SharedGuard reader = Must(pool->FetchShared(pool.id(0)));
  RunThreads(3, [&](size_t thread) {
    if (thread == 0) {
      EXPECT_ERROR(pool->FetchExclusive(
                       pool.id(0), {.latch_wait = absl::Milliseconds(200)}),
                   kDeadlineExceeded, "latched");
    } else {
      std::this_thread::sleep_for(std::chrono::milliseconds(50));
      EXPECT_OK(pool.Get(0));
    }
  });
  EXPECT_OK(pool.CheckInvariants());
}

TEST(BoundedWaitTest, AFetchCanRefuseAllIo) {
  constexpr FetchOptions kNoIo = {.only_if_resident = true};
  Gate gate;
  const TestPool pool({.frames = 8}, 4, std::make_shared<MemoryDiskManager>());
  ASSERT_OK(pool.Get(0));
  pool.disk().SetInjector([&](const Io&) {
    gate.Pass();
    return Fault{};
  });
  const PageId pages[] = {pool.id(2)};
  pool->Prefetch(pages);
  EXPECT_OK(pool->FetchExclusive(pool.id(0), kNoIo));
  EXPECT_TRUE(IsNotResident(pool.Get(1, kNoIo).status()));
  EXPECT_TRUE(IsNotResident(pool->FetchOptimistic(pool.id(2), kNoIo).status()));
  EXPECT_TRUE(IsNotResident(pool->FetchMany(
      pages, [](size_t, const SharedGuard&) {}, kNoIo)));
  EXPECT_ERROR(pool->NewPage(pool.file(), kNoIo), kInvalidArgument,
               "only_if_resident");
  gate.Open();
  // A read that has arrived needs no more I/O.
  EXPECT_TRUE(Eventually([&] { return pool.Get(2, kNoIo).ok(); }));
  EXPECT_EQ(pool->Stats().reads, 2);
  EXPECT_OK(pool->Close());
}

TEST(ReleaseUnchangedTest, KeepsACleanPageCleanAndADirtyOneDirty) {
  const TestPool pool({.frames = 8}, 4);
  ASSERT_OK(pool.Put(3, 30));
  for (int round = 0; round < 2; ++round) {  // A miss, and then a hit.
    for (size_t page = 0; page < 4; ++page) {
      Must(pool->FetchExclusive(pool.id(page))).ReleaseUnchanged();
      Must(pool->FetchShared(pool.id(page))).TryUpgrade()->ReleaseUnchanged();
      Must(Must(pool->FetchPinned(pool.id(page))).LatchExclusive())
          .ReleaseUnchanged();
    }
  }
  Must(pool->FetchZeroed(pool.id(2))).ReleaseUnchanged();
  EXPECT_OK(pool.CheckInvariants());
  ASSERT_OK(pool->FlushAll());
  EXPECT_EQ(pool->Stats().writes, 2);
}

TEST(PacedCheckpointTest, WritesTheOldestChangesWithoutASync) {
  TestPool pool({.frames = 16}, 8);
  pool.Reopen(/*crash=*/false, {.torn_write_protection = false});
  for (const size_t page : {7U, 0U}) ASSERT_OK(pool.Put(page, 1));
  Lsn lsn = 0;
  for (const size_t page : {5U, 2U, 6U, 5U})
    Must(pool->FetchExclusive(pool.id(page))).SetLsn(++lsn);
  pool.disk().FailAll(Io::Kind::kSync, absl::InternalError("it was synced"));
  EXPECT_EQ(Must(pool->WriteOldestPages(pool.file(), 2)), 2);
  pool.disk().SetInjector(nullptr);
  EXPECT_EQ(Must(pool->OldestUnsyncedLsn(pool.file())), 1);
  ASSERT_OK(pool->SyncFile(pool.file()));
  EXPECT_EQ(Must(pool->OldestUnsyncedLsn(pool.file())), 3);

  const ExclusiveGuard busy = Must(pool->FetchExclusive(pool.id(6)));
  EXPECT_EQ(Must(pool->WriteOldestPages(pool.file(), 1)), 1);
  EXPECT_FALSE(pool->Inspect(pool.id(7))->dirty);
  EXPECT_EQ(Must(pool->WriteOldestPages(pool.file(), 100)), 1);
}

TEST(PacedCheckpointTest, DoesNotMissADeletionThatIsUnderWay) {
  Gate gate;
  std::atomic<bool> is_first = true;
  TestPool pool({.frames = 4}, 2);
  pool.Reopen(/*crash=*/false, {}, [&](Lsn) {
    if (is_first.exchange(false)) gate.Pass();
    return absl::OkStatus();
  });
  std::thread deleter([&] {
    ExclusiveGuard guard = Must(pool->FetchExclusive(pool.id(1)));
    guard.SetLsn(5);
    EXPECT_OK(pool->DeleteLatchedPage(std::move(guard)));
  });
  gate.AwaitArrival();
  EXPECT_OK(pool->FlushAll());
  EXPECT_EQ(Must(pool->OldestUnsyncedLsn(pool.file())), 5);
  gate.Open();
  deleter.join();
  EXPECT_EQ(Must(pool->OldestUnsyncedLsn(pool.file())), 5);
  EXPECT_OK(pool->SyncFile(pool.file()));
  EXPECT_EQ(Must(pool->OldestUnsyncedLsn(pool.file())), 0);
}

TEST(CausesTest, AllPinnedIsNotAFullDisk) {
  const TestPool pool({.frames = 1}, 2);
  ExclusiveGuard guard = Must(pool->FetchExclusive(pool.id(0)));
  const absl::Status pinned = pool.Get(1).status();
  EXPECT_TRUE(IsAllPinned(pinned) && !IsDiskFull(pinned)) << pinned;
  guard.Release();
  pool.disk().FailAll(Io::Kind::kWrite, absl::ResourceExhaustedError("full"));
  for (const absl::Status& full :
       {pool.Get(1).status(), pool->FlushAll(), pool->Close()}) {
    EXPECT_TRUE(IsDiskFull(full) && !IsAllPinned(full)) << full;
  }
  pool.disk().SetInjector(nullptr);
}

TEST(FileStatsTest, CountEachFilesOwnWorkAndWaits) {
  const TestPool pool({.frames = 16}, 4);
  const TestPool::File slow = pool.AddFile(4);
  slow.disk->SetInjector(
      [](const Io&) { return Fault{.delay = absl::Milliseconds(5)}; });
  for (size_t page = 0; page < 3; ++page) ASSERT_OK(pool.Put(page, 1));
  ASSERT_OK(pool->FetchExclusive({slow.id, 0}));
  ASSERT_OK(pool->FlushFile(slow.id));
  const FileStats first = Must(pool->StatsOf(pool.file()));
  const FileStats second = Must(pool->StatsOf(slow.id));
  EXPECT_THAT((std::vector{first.misses, first.reads, first.writes,
                           first.resident, first.dirty}),
              testing::ElementsAre(3, 3, 0, 3, 3));
  EXPECT_THAT((std::vector{second.misses, second.reads, second.writes,
                           second.resident, second.dirty}),
              testing::ElementsAre(1, 1, 1, 1, 0));
  EXPECT_GE(second.read_wait, absl::Milliseconds(5));
  EXPECT_GE(second.write_wait, absl::Milliseconds(10));
  EXPECT_EQ(first.write_wait, absl::ZeroDuration());
  EXPECT_EQ(pool->Stats().read_wait, first.read_wait + second.read_wait);
}

}  // namespace
}  // namespace bpool
