#include <atomic>
#include <numeric>
#include <random>
#include <string>
#include <thread>
#include <vector>

#include "bpool/tests/support/pool_fixture.h"

namespace bpool {
namespace {

struct Load {
  size_t threads;
  size_t frames;
};

// Threads add one to pages in every way there is, and read them. Page n holds n
// plus a multiple of the page count, so a read of the wrong page shows too.
class Counters {
 public:
  Counters(const Load& load, const std::string& policy)
      : pages_(static_cast<PageNumber>(2 * load.frames + 3)),
        // With a frame for each thread, no fetch may fail or need to wait.
        options_{.wait = load.threads <= load.frames
                             ? absl::ZeroDuration()
                             : absl::InfiniteDuration()},
        pool_({.frames = load.frames, .policy = policy}, pages_),
        added_(pages_) {}

  void Step(std::mt19937_64& random) {
    const size_t page = random() % (random() % 2 == 0 ? 3 : pages_);
    const PageId id = pool_.id(page);
    const uint64_t action = random() % 100;
    if (action < 25) {
      Add(Must(pool_->FetchExclusive(id, options_)));
    } else if (action < 35) {
      if (auto writer = Must(pool_->FetchShared(id, options_)).TryUpgrade()) {
        Add(*writer);
        Check(page, ValueOf(writer->Downgrade().data()));
      }
    } else if (action < 45) {
      Add(Must(Must(pool_->FetchPinned(id, options_)).LatchExclusive()));
    } else if (action < 70) {
      Check(page, Must(pool_.Get(page, options_)));
    } else if (action < 95) {
      const OptimisticRead look = Must(pool_->FetchOptimistic(id, options_));
      const std::optional<uint64_t> value = look.Read(ValueOf);
      if (look.Validate()) Check(page, value);
    } else if (action < 99) {
      pool_->Prefetch({&id, 1});
    } else {
      EXPECT_OK(random() % 4 == 0 ? pool_->FlushAll() : pool_->FlushPage(id));
    }
  }

  void ExpectNoLostUpdate() {
    EXPECT_EQ(pool_->Stats().pinned, 0);
    EXPECT_OK(pool_.CheckInvariants());
    pool_.Reopen();
    for (size_t page = 0; page < pages_; ++page) {
      EXPECT_EQ(Must(pool_.Get(page)), page + added_[page] * pages_);
    }
  }

 private:
  void Add(const ExclusiveGuard& guard) {
    Fill(guard.mutable_data(), ValueOf(guard.data()).value() + pages_);
    added_[guard.id().number()].fetch_add(1, std::memory_order_relaxed);
  }

  void Check(size_t page, std::optional<uint64_t> value) const {
    ASSERT_TRUE(value);
    EXPECT_EQ(*value % pages_, page);
  }

  PageNumber pages_;
  FetchOptions options_;
  TestPool pool_;
  std::vector<std::atomic<uint64_t>> added_;
};

class StressTest : public testing::TestWithParam<Load> {};

INSTANTIATE_TEST_SUITE_P(, StressTest,
                         testing::Values(Load{2, 2}, Load{8, 2}, Load{32, 2},
                                         Load{4, 4}, Load{32, 32}, Load{8, 64},
                                         Load{2, 1000}, Load{32, 1000},
                                         Load{8, 4000}),
                         [](const auto& load) {
                           return std::to_string(load.param.threads) +
                                  "_threads_" +
                                  std::to_string(load.param.frames) + "_frames";
                         });

TEST_P(StressTest, NoUpdateIsLost) {
  for (const char* policy : {"lru-k", "lru", "mru"}) {
    SCOPED_TRACE(policy);
    Counters counters(GetParam(), policy);
    RunThreads(GetParam().threads, [&](size_t thread) {
      std::mt19937_64 random(thread);
      for (size_t i = 0; i < 16'000 / GetParam().threads; ++i)
        counters.Step(random);
    });
    counters.ExpectNoLostUpdate();
  }
}

TEST(ConcurrencyTest, ThreadsCreateAndDeletePagesWithoutSharingOne) {
  const TestPool pool({.frames = 8}, 0);
  RunThreads(8, [&](size_t thread) {
    std::vector<PageId> mine;
    for (uint64_t i = 0; i < 1000; ++i) {
      if (i % 10 < 5) {
        const ExclusiveGuard guard = Must(pool->NewPage(pool.file()));
        ASSERT_EQ(ValueOf(guard.data()), 0);
        Fill(guard.mutable_data(), thread + 1);
        mine.push_back(guard.id());
      } else {
        ASSERT_EQ(Must(pool.Get(mine.back().number())), thread + 1);
        ASSERT_OK(pool->DeletePage(mine.back()));
        mine.pop_back();
      }
    }
  });
  EXPECT_LE(Must(pool->PageCount(pool.file())), 40);
}

TEST(ConcurrencyTest, ClosingAFileUnderItsUsersLosesNoUpdate) {
  TestPool pool({.frames = 8}, 16);
  for (int round = 0; round < 30; ++round) {
    std::vector<uint64_t> last(16);
    for (size_t page = 0; page < 16; ++page) last[page] = Must(pool.Get(page));
    RunThreads(3, [&](size_t thread) {
      if (thread == 2) {
        std::this_thread::sleep_for(std::chrono::microseconds(300));
        EXPECT_TRUE(
            Eventually([&] { return pool->CloseFile(pool.file()).ok(); }));
        return;
      }
      for (size_t i = 0; i < 2000; ++i) {
        const size_t page = (2 * i + thread) % 16;
        const absl::Status status = pool.Put(page, last[page] + 1);
        if (status.ok()) ++last[page];
        ASSERT_TRUE(status.ok() || absl::IsNotFound(status) ||
                    absl::IsUnavailable(status))
            << status;
      }
    });
    pool.Reopen(/*crash=*/true);
    for (size_t page = 0; page < 16; ++page)
      ASSERT_EQ(Must(pool.Get(page)), last[page]);
  }
}

}  // namespace
}  // namespace bpool
