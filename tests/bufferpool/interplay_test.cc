// One call while another is under way, or has failed.

#include <pthread.h>

#include <atomic>
#include <thread>
#include <vector>

#include "bpool/bufferpool/scan.h"
#include "bpool/tests/support/pool_fixture.h"

namespace bpool {
namespace {

// Holds a CloseFile of the pool's file at its first write, which then fails.
class StalledClose {
 public:
  explicit StalledClose(const TestPool& pool) : pool_(pool) {
    EXPECT_OK(pool.Put(0, 0));
    pool.disk().SetInjector([this](const Io& io) {
      if (io.kind != Io::Kind::kWrite) return Fault{};
      gate_.Pass();
      return Fault{.error = absl::InternalError("injected")};
    });
    closer_ = std::thread([&pool] {
      EXPECT_ERROR(pool->CloseFile(pool.file()), kInternal, "injected");
    });
    gate_.AwaitArrival();
  }
  ~StalledClose() {
    gate_.Open();
    closer_.join();
    pool_.disk().SetInjector(nullptr);
  }

 private:
  const TestPool& pool_;
  Gate gate_;
  std::thread closer_;
};

TEST(InterplayTest, AScanLosesNoPageToACloseThatFails) {
  const TestPool pool({.frames = 64}, 200);
  Scan scan(*pool, pool.file());
  {
    const StalledClose close(pool);
    EXPECT_EQ(Must(scan.Next()).id(), pool.id(0));  // A hit.
    EXPECT_ERROR(scan.Next(), kUnavailable, "is being closed");
  }
  size_t page = 1;
  while (!scan.done()) EXPECT_EQ(Must(scan.Next()).id(), pool.id(page++));
  EXPECT_EQ(page, 200);
}

TEST(InterplayTest, AScanSkipsNoPageForAnothersWriteError) {
  TestPool pool({.frames = 1}, 5);
  bool broken = true;
  pool.Reopen(/*crash=*/false, {}, [&](Lsn) {
    return broken ? absl::DataLossError("the log") : absl::OkStatus();
  });
  Must(pool->FetchExclusive(pool.id(4))).SetLsn(1);
  Scan scan(*pool, pool.file());
  EXPECT_ERROR(scan.Next(), kUnavailable, "another page back: the log");
  EXPECT_ERROR(pool.Get(2), kUnavailable, "another page back: the log");
  broken = false;
  EXPECT_EQ(Must(scan.Next()).id(), pool.id(0));
}

TEST(InterplayTest, ACloseWakesANewPageThatWaitsForAFrame) {
  const TestPool pool({.frames = 1}, 1);
  const FileId other = Must(pool->AttachFile(Must(PageFile::Open(
      std::make_shared<MemoryDiskManager>(), {.page_size = kTestPageSize}))));
  const PinGuard pin = Must(pool->FetchPinned(pool.id(0)));
  std::thread waiter([&] {
    EXPECT_FALSE(pool->NewPage(other, {.wait = absl::InfiniteDuration()}).ok());
  });
  EXPECT_TRUE(Eventually([&] { return Must(pool->PageCount(other)) == 1; }));
  std::this_thread::sleep_for(std::chrono::milliseconds(20));
  EXPECT_OK(pool->CloseFile(other));
  waiter.join();
}

TEST(InterplayTest, NoOldVersionIsServedWhileAFailedFileCloses) {
  TestPool pool({.frames = 256}, 256);
  for (int round = 0; round < 20; ++round) {
    pool.disk().SetInjector(nullptr);
    pool.Reopen();
    const uint64_t latest = 1000 + static_cast<uint64_t>(round);
    ASSERT_OK(pool.Put(0, latest));
    pool.disk().FailAll(Io::Kind::kSync, absl::InternalError("injected"));
    EXPECT_ERROR(pool->FlushAll(), kInternal, "injected");
    for (size_t page = 0; page < 256; ++page) ASSERT_OK(pool.Get(page));
    PinGuard pin;
    std::thread pinner([&] {
      // The closing drops the frames from the last to the first.
      while (pool.IsResident(255)) std::this_thread::yield();
      pin = pool->FetchPinned(pool.id(0)).value_or(PinGuard());
    });
    EXPECT_FALSE(pool->CloseFile(pool.file()).ok());
    pinner.join();
    EXPECT_FALSE(pool.Get(255).ok());
  }
}

TEST(InterplayTest, AShrinkBelowThePinsEvictsNothing) {
  const TestPool pool({.frames = 100}, 100);
  std::vector<PinGuard> pins;
  for (size_t page = 0; page < 100; ++page) {
    pins.push_back(Must(pool->FetchPinned(pool.id(page))));
  }
  pins.resize(5);
  EXPECT_ERROR(pool->Resize(4), kResourceExhausted, "5 are pinned");
  EXPECT_EQ(pool.CountResident(0, 100), 100);
}

// While it exists, a new thread's stack would be larger than the address space.
class NoNewThreads {
 public:
  NoNewThreads() {
    pthread_getattr_default_np(&usual_);
    pthread_attr_t absurd;
    pthread_attr_init(&absurd);
    pthread_attr_setstacksize(&absurd, size_t{1} << 60);
    pthread_setattr_default_np(&absurd);
    pthread_attr_destroy(&absurd);
  }
  ~NoNewThreads() {
    pthread_setattr_default_np(&usual_);
    pthread_attr_destroy(&usual_);
  }

 private:
  pthread_attr_t usual_;
};

TEST(InterplayTest, ThePoolWorksWhereNoThreadCanStart) {
  const TestPool pool({.frames = 64}, 500,
                      std::make_shared<MemoryDiskManager>());
  const NoNewThreads limit;
  EXPECT_THROW(std::thread([] {}).join(), std::system_error);
  for (size_t page = 0; page < 500; ++page) ASSERT_OK(pool.Put(page, 7));
  size_t pages = 0;
  for (Scan scan(*pool, pool.file()); !scan.done(); ++pages) {
    EXPECT_EQ(ValueOf(Must(scan.Next()).data()), 7);
  }
  EXPECT_EQ(pages, 500);
  EXPECT_OK(pool->Close());
}

}  // namespace
}  // namespace bpool
