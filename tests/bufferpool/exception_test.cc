// An exception from the user's code is an error, and the pool goes on working.

#include <atomic>
#include <stdexcept>
#include <string>

#include "bpool/bufferpool/scan.h"
#include "bpool/tests/support/backend_test.h"
#include "bpool/tests/support/watched_replacer.h"

namespace bpool {
namespace {

using ThrowingDiskTest = BackendTest;
INSTANTIATE_TEST_SUITE_P(, ThrowingDiskTest, BothBackends(), BackendName);

void ThrowOn(const TestPool& pool, Io::Kind kind) {
  pool.disk().SetInjector([kind](const Io& io) {
    if (io.kind == kind) throw std::runtime_error("boom");
    return Fault{};
  });
}

TEST_P(ThrowingDiskTest, AReadFailsOnlyItsCaller) {
  const TestPool pool({.frames = 64}, 200, Disk());
  ThrowOn(pool, Io::Kind::kRead);
  EXPECT_ERROR(pool.Get(0), kInternal, "threw an exception: boom");
  const PageId ahead[] = {pool.id(1), pool.id(2), pool.id(9)};
  pool->Prefetch(ahead);
  EXPECT_ERROR(pool.Get(2), kInternal, "boom");
  Scan scan(*pool, pool.file());
  EXPECT_ERROR(scan.Next(), kInternal, "boom");
  pool.disk().SetInjector(nullptr);
  for (size_t page = 0; page < 200; ++page) {
    ASSERT_EQ(ValueOf(Must(scan.Next()).data()), page);
  }
  EXPECT_OK(pool.CheckInvariants());
}

TEST_P(ThrowingDiskTest, AWriteLosesNoChange) {
  TestPool pool({.frames = 64}, 200, Disk());
  for (size_t page = 0; page < 64; ++page) ASSERT_OK(pool.Put(page, 7));
  ThrowOn(pool, Io::Kind::kWrite);
  EXPECT_ERROR(pool.Get(100), kInternal, "boom");
  EXPECT_ERROR(pool->FlushAll(), kInternal, "boom");
  EXPECT_ERROR(pool->Close(), kInternal, "boom");
  EXPECT_OK(pool.CheckInvariants());
  pool.disk().SetInjector(nullptr);
  ASSERT_OK(pool->FlushAll());
  pool.Reopen(/*crash=*/true);
  for (size_t page = 0; page < 64; ++page) EXPECT_EQ(Must(pool.Get(page)), 7);
}

TEST_P(ThrowingDiskTest, ASyncCountsAsFailed) {
  const TestPool pool({.frames = 4}, 4, Disk());
  ASSERT_OK(pool.Put(0, 7));
  ThrowOn(pool, Io::Kind::kSync);
  EXPECT_ERROR(pool->FlushAll(), kInternal, "boom");
  EXPECT_ERROR(pool->Close(), kFailedPrecondition, "must be reopened");
}

TEST(ExceptionTest, FromTheLogHook) {
  bool throws = true;
  TestPool pool({.frames = 1}, 2);
  pool.Reopen(/*crash=*/false, {}, [&](Lsn) {
    if (throws) throw 1;
    return absl::OkStatus();
  });
  Must(pool->FetchExclusive(pool.id(0))).SetLsn(5);
  EXPECT_ERROR(pool.Get(1), kInternal, "the log hook threw");
  EXPECT_ERROR(pool->FlushAll(), kInternal, "the log hook threw");
  EXPECT_ERROR(pool->DeletePage(pool.id(1), 6), kInternal,
               "the log hook threw");
  throws = false;
  EXPECT_EQ(Must(pool.Get(1)), 1);
  EXPECT_EQ(Must(pool->FetchShared(pool.id(0))).lsn(), 5);
}

TEST(ExceptionTest, FromEachCallOfTheReplacerInTurn) {
  for (int throw_at = 1; throw_at < 60; ++throw_at) {
    SCOPED_TRACE(throw_at);
    int calls = 0;
    const auto watch = [&](WatchedReplacer::Call) {
      if (calls++ == throw_at) throw std::runtime_error("boom");
    };
    const TestPool pool(
        {.frames = 4, .make_replacer = WatchedReplacer::Maker(watch)}, 10);
    int errors = 0;
    const auto insist = [&](const auto& call) {
      const absl::Status status = call();
      if (status.ok()) return;
      ++errors;
      EXPECT_ERROR(status, kInternal, "the replacer threw an exception: boom");
      EXPECT_OK(call());
    };
    for (size_t i = 0; i < 80; ++i) {
      insist([&] { return pool.Put(i / 2 % 10, i); });
      if (i == 12) insist([&] { return pool->Resize(3); });
    }
    EXPECT_EQ(errors, 1);
    for (size_t page = 0; page < 10; ++page) {
      EXPECT_EQ(Must(pool.Get(page)), 61 + 2 * page);
    }
    EXPECT_OK(pool.CheckInvariants());
  }
}

TEST(ExceptionTest, FromAScansSourceReachesItsCaller) {
  const TestPool pool({.frames = 64}, 100);
  size_t next = 0;
  bool has_thrown = false;
  Scan scan(*pool, [&]() -> std::optional<PageId> {
    if (next == 50 && !std::exchange(has_thrown, true)) {
      throw std::runtime_error("boom");
    }
    if (next == 100) return std::nullopt;
    return pool.id(next++);
  });
  size_t seen = 0;
  const auto read_the_rest = [&] {
    while (!scan.done()) {
      EXPECT_EQ(ValueOf(Must(scan.Next()).data()), seen);
      ++seen;
    }
  };
  EXPECT_THROW(read_the_rest(), std::runtime_error);
  EXPECT_EQ(pool->Stats().pinned, 0);
  read_the_rest();
  EXPECT_EQ(seen, 100);
}

}  // namespace
}  // namespace bpool
