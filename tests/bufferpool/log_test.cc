// The pool's side of write-ahead logging.

#include <atomic>
#include <functional>
#include <random>
#include <thread>
#include <vector>

#include "bpool/bufferpool/scan.h"
#include "bpool/tests/support/pool_fixture.h"

namespace bpool {
namespace {

class LogTest : public testing::Test {
 protected:
  LogTest() {
    pool_.Reopen(/*crash=*/false, {}, [this](Lsn lsn) {
      if (log_is_broken_) return absl::UnavailableError("the log is broken");
      for (Lsn old = durable_;
           old < lsn && !durable_.compare_exchange_weak(old, lsn);) {
      }
      return absl::OkStatus();
    });
  }

  void Change(size_t page, Lsn lsn) const {
    const ExclusiveGuard guard = Must(pool_->FetchExclusive(pool_.id(page)));
    Fill(guard.mutable_data(), lsn);
    guard.SetLsn(lsn);
  }

  Lsn Oldest() const { return Must(pool_->OldestUnsyncedLsn(pool_.file())); }

  // Pushes the first 64 pages out.
  absl::Status Evict() const {
    absl::Status status;
    for (size_t page = 100; page < 300; ++page)
      status.Update(pool_.Get(page).status());
    return status;
  }

  std::atomic<Lsn> durable_ = 0;
  std::atomic<bool> log_is_broken_ = false;
  TestPool pool_{{.frames = 64, .policy = "lru"}, 300};
};

TEST_F(LogTest, NoPathWritesAPageBeforeItsLog) {
  const std::function<absl::Status()> paths[] = {
      [&] { return Evict(); },  // And the background writer, which that wakes.
      [&] { return pool_->FlushPage(pool_.id(0)); },
      [&] { return pool_->FlushFile(pool_.file()); },
      [&] { return pool_->FlushAll(); },
      [&] { return pool_->Resize(1); },
      [&] {
        BulkLoad load(*pool_, pool_.file());
        absl::Status status;
        for (int i = 0; i < 100; ++i) {
          const auto page = load.NewPage();
          if (page.ok()) page->SetLsn(1000);
          status.Update(page.status());
        }
        return status;
      },
      [&] { return pool_->Close(); },
  };
  for (size_t page = 0; page < 60; ++page) Change(page, 1 + page);
  log_is_broken_ = true;
  std::atomic<size_t> writes = 0;
  pool_.disk().SetInjector([&](const Io& io) {
    const bool is_metadata =
        io.offset < 8192 ||
        (io.offset >= pool_.HomeOffset(0) - 2 * kTestPageSize &&
         io.offset < pool_.HomeOffset(0));
    if (io.kind == Io::Kind::kWrite && !is_metadata) ++writes;
    return Fault{};
  });
  for (const auto& path : paths)
    EXPECT_ERROR(path(), kUnavailable, "the log is broken");
  EXPECT_EQ(writes, 0);

  log_is_broken_ = false;
  EXPECT_TRUE(Eventually([&] { return pool_->Close().ok(); }));
  EXPECT_GT(writes, 0);
  EXPECT_GE(durable_, 60);
  pool_.disk().SetInjector(nullptr);
  pool_.Reopen();
  EXPECT_EQ(Must(pool_->FetchShared(pool_.id(59))).lsn(), 60);
}

TEST_F(LogTest, ADeletionWaitsForItsLogRecord) {
  log_is_broken_ = true;
  EXPECT_ERROR(pool_->DeletePage(pool_.id(0), 7), kUnavailable,
               "the log is broken");
  EXPECT_TRUE(pool_->IsAllocated(pool_.id(0)));
  log_is_broken_ = false;
  EXPECT_OK(pool_->DeletePage(pool_.id(0), 7));
  EXPECT_EQ(durable_, 7);
}

TEST_F(LogTest, NumbersMayComeOutOfOrder) {
  Change(0, 10);
  Change(0, 5);
  EXPECT_EQ(Oldest(), 5);
  ASSERT_OK(pool_->FlushAll());
  EXPECT_EQ(durable_, 10);
}

TEST_F(LogTest, AChangeIsUnsyncedUntilASyncHasCoveredIt) {
  EXPECT_EQ(Oldest(), 0);
  Change(0, 10);
  Change(0, 11);
  ASSERT_OK(Evict());
  EXPECT_EQ(Oldest(), 10);

  Change(1, 20);
  Change(2, 30);
  Change(3, 40);
  ASSERT_OK(pool_->FlushPage(pool_.id(3)));
  EXPECT_EQ(Oldest(), 20);
  ASSERT_OK(pool_->DeletePage(pool_.id(1)));
  EXPECT_EQ(Oldest(), 20);
  ASSERT_OK(pool_->FlushPage(pool_.id(3)));
  EXPECT_EQ(Oldest(), 30);

  pool_.disk().FailAll(Io::Kind::kWrite, absl::UnavailableError("EIO"));
  EXPECT_FALSE(pool_->FlushAll().ok());
  EXPECT_EQ(Oldest(), 30);
  pool_.disk().SetInjector(nullptr);
  ASSERT_OK(pool_->FlushAll());
  EXPECT_EQ(Oldest(), 0);
}

TEST_F(LogTest, ADeletionIsUnsyncedUntilASyncHasCoveredIt) {
  ASSERT_OK(pool_.Get(1));
  for (const Lsn page : {Lsn{1}, Lsn{2}}) {  // Resident, and not.
    ASSERT_OK(pool_->DeletePage(pool_.id(page), 100 + page));
    EXPECT_EQ(Oldest(), 100 + page);
    ASSERT_OK(pool_->FlushAll());
    EXPECT_EQ(Oldest(), 0);
  }
}

// What recovery relies on: a change before the checkpoint's start is in the
// file, and none in the file is ahead of the log.
TEST_F(LogTest, ACheckpointAmidWritersIsSound) {
  constexpr Lsn kFirst = 1000;
  constexpr Lsn kEnd = 20'000;
  std::atomic<Lsn> next = kFirst;
  std::vector<size_t> page_of(kEnd + 2);
  Lsn redo_from = 0;
  RunThreads(3, [&](size_t thread) {
    std::mt19937 random(static_cast<unsigned>(thread));
    while (next < kEnd && thread > 0) {
      const ExclusiveGuard guard =
          Must(pool_->FetchExclusive(pool_.id(random() % 100)));
      const Lsn lsn = next++;
      page_of[lsn] = guard.id().number();
      if (lsn % 64 == 0) std::this_thread::yield();
      guard.SetLsn(lsn);
    }
    while (thread == 0 && redo_from < kEnd / 2) {
      EXPECT_OK(pool_->FlushAll());
      const Lsn end = next;
      const Lsn oldest = Oldest();
      redo_from = oldest == 0 ? end : std::min(end, oldest);
    }
  });
  pool_.Reopen(/*crash=*/true);
  for (Lsn lsn = kFirst; lsn < redo_from; ++lsn) {
    const Lsn stored = Must(pool_->FetchShared(pool_.id(page_of[lsn]))).lsn();
    ASSERT_GE(stored, lsn);
    ASSERT_LE(stored, durable_);
  }
}

}  // namespace
}  // namespace bpool
