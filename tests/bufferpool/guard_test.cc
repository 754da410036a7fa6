#include <atomic>
#include <thread>
#include <type_traits>
#include <utility>
#include <vector>

#include "bpool/tests/support/pool_fixture.h"

namespace bpool {
namespace {

static_assert(!std::is_copy_constructible_v<SharedGuard> &&
              std::is_nothrow_move_constructible_v<SharedGuard>);

class GuardTest : public testing::Test {
 protected:
  uint32_t Pins(size_t page) const {
    return pool_->Inspect(pool_.id(page))->pin_count;
  }
  bool Dirty(size_t page) const {
    return pool_->Inspect(pool_.id(page))->dirty;
  }

  TestPool pool_{{.frames = 2}, 4};
  PageId page_ = pool_.id(0);
};

TEST_F(GuardTest, MovingPassesThePinOn) {
  SharedGuard first = Must(pool_->FetchShared(page_));
  SharedGuard second = Must(pool_->FetchShared(pool_.id(1)));
  second = std::move(first);
  EXPECT_EQ(Pins(0), 1);
  EXPECT_EQ(Pins(1), 0);
  EXPECT_EQ(second.id(), page_);
  second.Release();
  second.Release();
  EXPECT_TRUE(second.empty());
  EXPECT_EQ(Pins(0), 0);
}

TEST_F(GuardTest, OnlyTheSoleReaderUpgrades) {
  SharedGuard reader = Must(pool_->FetchShared(page_));
  const PinGuard pin = Must(pool_->FetchPinned(page_));
  {
    const SharedGuard other = Must(pool_->FetchShared(page_));
    EXPECT_FALSE(reader.TryUpgrade());
  }
  EXPECT_FALSE(Dirty(0));
  std::optional<ExclusiveGuard> writer = reader.TryUpgrade();
  ASSERT_TRUE(writer);
  EXPECT_TRUE(reader.empty());
  EXPECT_TRUE(Dirty(0));
  EXPECT_EQ(Pins(0), 2);
}

TEST_F(GuardTest, APinBlocksNobodyAndCanBeLatched) {
  PinGuard pin = Must(pool_->FetchPinned(page_));
  ASSERT_OK(pool_.Put(0, 5));
  pin = Must(pin.LatchShared()).Unlatch();
  ExclusiveGuard writer = Must(pin.LatchExclusive());
  EXPECT_TRUE(pin.empty());
  EXPECT_EQ(ValueOf(writer.data()), 5);
  pin = writer.Unlatch();
  EXPECT_OK(pool_.Put(0, 6));
  EXPECT_EQ(Pins(0), 1);
}

TEST_F(GuardTest, DowngradeLetsNoWriterIn) {
  ExclusiveGuard writer = Must(pool_->FetchExclusive(page_));
  std::thread rival([&] { EXPECT_OK(pool_.Put(0, 2)); });
  EXPECT_TRUE(Eventually([&] { return Pins(0) == 2; }));
  Fill(writer.mutable_data(), 1);
  SharedGuard reader = writer.Downgrade();
  std::this_thread::sleep_for(std::chrono::milliseconds(10));
  EXPECT_EQ(ValueOf(reader.data()), 1);
  reader.Release();
  rival.join();
  EXPECT_EQ(Must(pool_.Get(0)), 2);
}

// Each reader holds on until another has come in, or is seen to be kept out, so
// the page is never without one unless the latch favours the writer.
TEST_F(GuardTest, ReadersDoNotStarveAWriter) {
  std::atomic<bool> written = false;
  std::atomic<uint64_t> entries = 0;
  RunThreads(4, [&](size_t thread) {
    if (thread == 0) {
      EXPECT_TRUE(Eventually([&] { return entries > 10; }));
      EXPECT_OK(pool_.Put(0, 1));
      written = true;
    }
    while (!written) {
      const SharedGuard guard = Must(pool_->FetchShared(page_));
      const uint64_t mine = ++entries;
      for (int i = 0; i < 100 && entries == mine; ++i) {
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
      }
    }
  });
  EXPECT_EQ(Must(pool_.Get(0)), 1);
}

TEST_F(GuardTest, WritersDoNotStarveAReader) {
  std::atomic<bool> has_read = false;
  std::atomic<uint64_t> writes = 0;
  RunThreads(4, [&](size_t thread) {
    if (thread == 0) {
      EXPECT_TRUE(Eventually([&] { return writes > 10; }));
      const uint64_t before = writes;
      EXPECT_LT(Must(pool_.Get(0)), before + 500);
      has_read = true;
    }
    while (!has_read && writes < 1000) {
      const ExclusiveGuard guard = Must(pool_->FetchExclusive(page_));
      Fill(guard.mutable_data(), ++writes);
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
  });
}

TEST_F(GuardTest, AThreadMayWaitForAGuardThatItHasHandedOn) {
  ExclusiveGuard writer = Must(pool_->FetchExclusive(page_));
  std::thread heir([guard = std::move(writer)]() mutable {
    // Longer than a thread waits for itself.
    std::this_thread::sleep_for(std::chrono::milliseconds(2500));
    Fill(guard.mutable_data(), 8);
    guard.Release();
  });
  EXPECT_EQ(Must(pool_.Get(0)), 8);
  heir.join();
}

TEST_F(GuardTest, WaitingForOnesOwnGuardIsAnErrorAndNoHang) {
  ExclusiveGuard writer = Must(pool_->FetchExclusive(page_));
  Fill(writer.mutable_data(), 8);
  EXPECT_ERROR(pool_->FlushAll(), kFailedPrecondition, "by the calling thread");
  EXPECT_ERROR(pool_.Put(0, 1), kFailedPrecondition, "by the calling thread");
  writer.Release();
  EXPECT_EQ(Pins(0), 0);
  EXPECT_EQ(Must(pool_.Get(0)), 8);
  EXPECT_OK(pool_->FlushAll());
}

TEST_F(GuardTest, PinsPastTheLimitAreRefused) {
  std::vector<SharedGuard> guards(65'536);
  for (SharedGuard& guard : guards) guard = Must(pool_->FetchShared(page_));
  EXPECT_ERROR(pool_.Get(0), kResourceExhausted, "65536 pins");
  guards.clear();
  EXPECT_OK(pool_.Put(0, 1));
}

TEST_F(GuardTest, AnOptimisticReadFailsAfterAWriterOrAnEviction) {
  OptimisticRead look = Must(pool_->FetchOptimistic(pool_.id(1)));
  EXPECT_EQ(look.Read(ValueOf), 1);
  EXPECT_EQ(Pins(1), 0);
  ASSERT_OK(pool_.Get(1));
  EXPECT_TRUE(look.Validate());
  ASSERT_OK(pool_.Put(1, 9));
  EXPECT_FALSE(look.Validate());

  look = Must(pool_->FetchOptimistic(pool_.id(1)));
  ASSERT_OK(pool_->FlushAll());
  EXPECT_TRUE(look.Validate());
  const PinGuard first = Must(pool_->FetchPinned(pool_.id(2)));
  const PinGuard second = Must(pool_->FetchPinned(pool_.id(3)));
  EXPECT_FALSE(look.Validate());
}

}  // namespace
}  // namespace bpool
