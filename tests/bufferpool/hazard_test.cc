// Faults that buffer pools have shipped, one test for each kind.

#include <atomic>
#include <filesystem>
#include <random>
#include <thread>
#include <vector>

#include "bpool/bufferpool/scan.h"
#include "bpool/tests/support/backend_test.h"
#include "bpool/tests/support/watched_replacer.h"

namespace bpool {
namespace {

using HazardTest = BackendTest;
INSTANTIATE_TEST_SUITE_P(, HazardTest, BothBackends(), BackendName);

absl::Status IoError() { return absl::UnavailableError("Input/output error"); }

// Stops I/Os of one kind at the gate, and then fails them with `error`.
void Stall(const TestPool& pool, Io::Kind kind, Gate& gate,
           const absl::Status& error = absl::OkStatus()) {
  pool.disk().SetInjector([&gate, kind, error](const Io& io) {
    if (io.kind != kind) return Fault{};
    gate.Pass();
    return Fault{.error = error};
  });
}

void LetOthersRun() {
  std::this_thread::sleep_for(std::chrono::milliseconds(100));
}

TEST_P(HazardTest, AFlushAgainstWritersWritesOnlyWholePages) {
  const auto base = Disk();
  TestPool pool({.frames = 4}, 1, base);
  pool.Reopen(/*crash=*/false, {.torn_write_protection = false});
  std::atomic<bool> stop = false;
  RunThreads(3, [&](size_t thread) {
    for (uint64_t value = thread; thread > 0 && !stop; value += 2)
      EXPECT_OK(pool.Put(0, value));
    std::vector<std::byte> image(kTestPageSize);
    while (thread == 0 && pool->Stats().writes < 50 && !HasFailure()) {
      EXPECT_OK(pool->FlushAll());
      EXPECT_OK(base->Read(pool.HomeOffset(0), image));
      EXPECT_TRUE(
          ValueOf(std::span(image).first(kTestPageSize - kPageTrailerSize)));
    }
    stop = true;
  });
}

TEST_P(HazardTest, APageChangedDuringItsWriteStaysDirty) {
  Gate gate;
  const TestPool pool({.frames = 1}, 2, Disk());
  ASSERT_OK(pool.Put(0, 10));
  Stall(pool, Io::Kind::kWrite, gate);
  std::thread flusher([&] { EXPECT_OK(pool->FlushAll()); });
  gate.AwaitArrival();
  EXPECT_OK(pool.Put(0, 20));
  gate.Open();
  flusher.join();
  EXPECT_TRUE(pool->Inspect(pool.id(0))->dirty);
  ASSERT_OK(pool.Get(1));
  EXPECT_EQ(Must(pool.Get(0)), 20);
}

TEST_P(HazardTest, ThreadsShareOneReadWhileOtherPagesGoOn) {
  Gate gate;
  const TestPool pool({.frames = 4}, 4, Disk());
  pool.disk().SetInjector([&](const Io& io) {
    if (io.offset == pool.HomeOffset(1)) gate.Pass();
    return Fault{};
  });
  RunThreads(5, [&](size_t thread) {
    if (thread == 0) {
      gate.AwaitArrival();
      EXPECT_EQ(Must(pool.Get(2)), 2);
      gate.Open();
    }
    EXPECT_EQ(Must(pool.Get(1)), 1);
  });
  EXPECT_EQ(pool->Stats().reads, 2);
  pool.disk().SetInjector(nullptr);
}

TEST_P(HazardTest, AFailedReadWakesAllItsWaiters) {
  Gate gate;
  const TestPool pool({.frames = 1}, 2, Disk());
  Stall(pool, Io::Kind::kRead, gate, IoError());
  RunThreads(5, [&](size_t thread) {
    if (thread == 0) {
      gate.AwaitArrival();
      LetOthersRun();
      gate.Open();
    } else {
      EXPECT_ERROR(pool.Get(1), kUnavailable, "page 1: Input/output error");
    }
  });
  EXPECT_EQ(pool->Stats().resident, 0);
  pool.disk().SetInjector(nullptr);
  EXPECT_EQ(Must(pool.Get(1)), 1);
}

TEST_P(HazardTest, AFailedReadAheadReachesOnlyWhoeverAsksForThePage) {
  const TestPool pool({.frames = 256}, 200, Disk());
  const uint64_t bad = pool.HomeOffset(100);
  pool.disk().SetInjector([bad](const Io& io) {
    return io.offset <= bad && bad < io.offset + io.size
               ? Fault{.error = IoError()}
               : Fault{};
  });
  const PageId pages[] = {pool.id(99), pool.id(100), pool.id(101)};
  pool->Prefetch(pages);
  EXPECT_EQ(Must(pool.Get(101)), 101);
  EXPECT_ERROR(pool.Get(100), kUnavailable, "page 100");

  Scan scan(*pool, pool.file());
  for (uint64_t page = 0; page < 200; ++page) {
    if (page == 100) {
      EXPECT_ERROR(scan.Next(), kUnavailable, "page 100");
      pool.disk().SetInjector(nullptr);
    }
    ASSERT_EQ(ValueOf(Must(scan.Next()).data()), page);
  }
}

TEST_P(HazardTest, AShortReadThatClaimsSuccessIsCaught) {
  const TestPool pool({.frames = 1}, 2, Disk());
  ASSERT_OK(pool.Get(0));
  pool.disk().SetInjector([](const Io&) { return Fault{.shorten_to = 512}; });
  EXPECT_ERROR(pool.Get(1), kDataLoss, "page 1 is damaged");
  pool.disk().SetInjector(
      [](const Io&) { return Fault{.delay = absl::Milliseconds(1)}; });
  EXPECT_EQ(Must(pool.Get(1)), 1);
}

TEST_P(HazardTest, APageWhoseWriteFailedStaysUntilTheDiskHeals) {
  TestPool pool({.frames = 2, .policy = "lru"}, 4, Disk());
  for (const absl::Status& error :
       {IoError(), absl::ResourceExhaustedError("No space left")}) {
    const auto value = static_cast<uint64_t>(error.code());
    ASSERT_OK(pool.Put(0, value));
    ASSERT_OK(pool.Get(1));
    pool.disk().SetInjector([error](const Io& io) {
      return io.kind == Io::Kind::kWrite ? Fault{.error = error, .tear = true}
                                         : Fault{};
    });
    EXPECT_EQ(pool.Get(2).status().code(), error.code());
    EXPECT_OK(pool.Get(2));  // The clean frame is still of use.
    EXPECT_EQ(pool->FlushAll().code(), error.code());
    EXPECT_EQ(pool->Close().code(), error.code());
    EXPECT_TRUE(pool->Inspect(pool.id(0))->dirty);
    EXPECT_EQ(pool->Stats().pinned, 0);

    pool.disk().SetInjector(nullptr);
    {
      const PinGuard first = Must(pool->FetchPinned(pool.id(2)));
      const PinGuard second = Must(pool->FetchPinned(pool.id(3)));
    }
    EXPECT_EQ(Must(pool.Get(0)), value);
    ASSERT_OK(pool->FlushAll());
    pool.Reopen(/*crash=*/true);
    EXPECT_EQ(Must(pool.Get(0)), value);
  }
}

TEST_P(HazardTest, TheBackgroundWritersErrorReachesACaller) {
  const TestPool pool({.frames = 64, .policy = "lru"}, 200, Disk());
  for (size_t page = 0; page < 64; ++page)
    ASSERT_OK(pool.Put(page, 1000 + page));
  pool.disk().FailAll(Io::Kind::kWrite, IoError());
  EXPECT_FALSE(pool.Get(100).ok());
  EXPECT_TRUE(Eventually([&] {
    return absl::StrContains(pool.Get(100).status().message(),
                             "in the background writer");
  }));
  pool.disk().SetInjector(nullptr);
  // A round that began before the disk healed may still end in an error.
  EXPECT_TRUE(Eventually([&] { return pool->FlushAll().ok(); }));
  for (size_t page = 100; page < 200; ++page) ASSERT_OK(pool.Get(page));
  for (size_t page = 0; page < 64; ++page)
    EXPECT_EQ(Must(pool.Get(page)), 1000 + page);
}

TEST_P(HazardTest, AfterAFailedSyncNothingClaimsSuccessUntilReopening) {
  TestPool pool({.frames = 4}, 4, Disk());
  ASSERT_OK(pool.Put(0, 10));
  pool.disk().FailAll(Io::Kind::kSync, IoError());
  EXPECT_ERROR(pool->FlushAll(), kUnavailable, "Input/output error");
  pool.disk().SetInjector(nullptr);

  const uint64_t ios = pool.disk().io_count();
  EXPECT_ERROR(pool->FlushAll(), kFailedPrecondition, "must be reopened");
  ASSERT_OK(pool.Put(0, 20));
  EXPECT_ERROR(pool->FlushPage(pool.id(0)), kFailedPrecondition,
               "must be reopened");
  EXPECT_ERROR(pool->NewPage(pool.file()), kFailedPrecondition,
               "must be reopened");
  EXPECT_ERROR(pool->Close(), kFailedPrecondition, "must be reopened");
  EXPECT_EQ(pool.disk().io_count(), ios);

  EXPECT_OK(PageFile::Open(pool.shared_disk()));
  pool.Reopen();
  EXPECT_THAT(Must(pool.Get(0)), testing::AnyOf(0, 10));
  ASSERT_OK(pool.Put(0, 30));
  EXPECT_OK(pool->FlushAll());
}

// Also where a pin lands on a frame that has just been reused.
TEST_P(HazardTest, WithAFrameForEachThreadNoFetchFails) {
  for (const size_t threads : {2U, 6U}) {
    const TestPool pool({.frames = threads}, 9, Disk());
    RunThreads(threads, [&](size_t thread) {
      std::mt19937 random(static_cast<unsigned>(thread));
      for (int i = 0; i < 300; ++i) {
        const size_t page = random() % 9;
        if (i % 8 == 0) {
          ASSERT_OK(pool.Put(page, page));
        }
        ASSERT_EQ(Must(pool.Get(page)), page);
      }
    });
    std::filesystem::remove(path());
  }
}

TEST_P(HazardTest, WithNearlyAllPinnedTheWorkPerMissStaysBounded) {
  size_t questions = 0;
  const auto count = [&](WatchedReplacer::Call call) {
    if (call == WatchedReplacer::Call::kCanEvict) ++questions;
  };
  const TestPool pool(
      {.frames = 2000, .make_replacer = WatchedReplacer::Maker(count)}, 3000,
      Disk());
  std::vector<PinGuard> pins(1998);
  for (size_t i = 0; i < pins.size(); ++i)
    pins[i] = Must(pool->FetchPinned(pool.id(i)));
  for (size_t page = 2000; page < 3000; ++page)
    ASSERT_EQ(Must(pool.Get(page)), page);
  EXPECT_LT(questions / 1000, 30);
}

// A miss waits for a frame's write. The frame is then latched by a thread that
// needs the first one's page, and a flush queues up behind that latch.
TEST_P(HazardTest, AMissDoesNotWaitBehindAFlushThatWaitsForALatch) {
  Gate gate;
  const TestPool pool({.frames = 2}, 3, Disk());
  ASSERT_OK(pool.Put(0, 10));
  ExclusiveGuard held = Must(pool->FetchExclusive(pool.id(1)));
  Stall(pool, Io::Kind::kWrite, gate);
  RunThreads(5, [&](size_t thread) {
    if (thread > 0) gate.AwaitArrival();
    for (size_t turn = 1; turn < thread; ++turn) LetOthersRun();
    if (thread == 0 || thread == 3) {
      EXPECT_OK(pool->FlushPage(pool.id(0)));
    } else if (thread == 1) {
      const absl::Status status = pool.Get(2).status();
      EXPECT_TRUE(status.ok() || absl::IsResourceExhausted(status)) << status;
      held.Release();
    } else if (thread == 2) {
      const auto first =
          pool->FetchExclusive(pool.id(0), {.wait = absl::InfiniteDuration()});
      EXPECT_OK(pool.Get(1, {.wait = absl::InfiniteDuration()}));
    } else {
      gate.Open();
    }
  });
}

TEST_P(HazardTest, FlushAllWaitsForAFileThatIsBeingClosed) {
  Gate gate;
  const TestPool pool({.frames = 2}, 2, Disk());
  ASSERT_OK(pool.Put(0, 10));
  Stall(pool, Io::Kind::kWrite, gate, IoError());
  RunThreads(3, [&](size_t thread) {
    if (thread > 0) gate.AwaitArrival();
    if (thread == 2) {
      LetOthersRun();
      gate.Open();
    } else {
      EXPECT_ERROR(thread == 0 ? pool->Close() : pool->FlushAll(), kUnavailable,
                   "Input/output");
    }
  });
  pool.disk().SetInjector(nullptr);
}

TEST_P(HazardTest, ClosingDrainsReadsThatAreInFlight) {
  TestPool(BufferPoolOptions{.frames = 1}, 500, Disk()).Destroy();
  for (const bool close : {true, false}) {
    const auto pool =
        Must(BufferPool::Create({.frames = 500, .page_size = kTestPageSize}));
    const FileId file = Must(pool->AttachFile(Must(PageFile::Open(Disk()))));
    std::vector<PageId> pages;
    for (PageNumber page = 0; page < 500; page += 2)
      pages.emplace_back(file, page);
    RunThreads(1, [&](size_t) { pool->Prefetch(pages); });
    EXPECT_EQ(ValueOf(Must(pool->FetchShared({file, 2})).data()), 2);
    if (!close) continue;
    EXPECT_OK(pool->Close());
    EXPECT_EQ(pool->Stats().resident, 0);
  }
}

}  // namespace
}  // namespace bpool
