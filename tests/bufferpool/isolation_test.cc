// No file, and no other caller, can keep a fetch from its page.

#include <dlfcn.h>

#include <atomic>
#include <thread>
#include <vector>

#include "bpool/bufferpool/scan.h"
#include "bpool/tests/support/pool_fixture.h"

namespace bpool {
namespace {

constexpr PageNumber kHealthyPages = 1000;

// The parameter says whether there is a background writer.
class IsolationTest : public testing::TestWithParam<bool> {
 protected:
  void ChangeTheOtherFile(PageNumber begin, PageNumber end) const {
    for (PageNumber page = begin; page < end; ++page) {
      Fill(Must(pool_->FetchExclusive({other_.id, page})).mutable_data(), 7);
    }
  }

  void ReadTheHealthyFile() const {
    for (size_t page = 0; page < kHealthyPages; ++page) {
      ASSERT_EQ(Must(pool_.Get(page)), page);
    }
    size_t page = 0;
    for (Scan scan(*pool_, pool_.file()); !scan.done(); ++page) {
      ASSERT_EQ(ValueOf(Must(scan.Next()).data()), page);
    }
    EXPECT_EQ(page, kHealthyPages);
  }

  TestPool pool_{{.frames = 128, .background_writer = GetParam()},
                 kHealthyPages};
  TestPool::File other_ = pool_.AddFile(400);
};

INSTANTIATE_TEST_SUITE_P(, IsolationTest, testing::Bool());

TEST_P(IsolationTest, AFullDiskFailsNoOtherFile) {
  ChangeTheOtherFile(0, 100);
  other_.disk->FailAll(Io::Kind::kWrite, absl::ResourceExhaustedError("full"));
  ReadTheHealthyFile();
  for (size_t page = 0; page < 300; ++page) ASSERT_OK(pool_.Put(page, page));
  EXPECT_OK(pool_->FlushFile(pool_.file()));
  EXPECT_ERROR(pool_->FlushFile(other_.id), kResourceExhausted, "full");

  other_.disk->SetInjector(nullptr);
  EXPECT_TRUE(Eventually([&] { return pool_->FlushAll().ok(); }));
  ReadTheHealthyFile();
  for (PageNumber page = 0; page < 100; ++page) {
    EXPECT_EQ(ValueOf(Must(pool_->FetchShared({other_.id, page})).data()), 7);
  }
  EXPECT_OK(pool_.CheckInvariants());
}

TEST_P(IsolationTest, AFileThatCannotBeWrittenDoesNotTakeEveryFrame) {
  ReadTheHealthyFile();
  other_.disk->FailAll(Io::Kind::kWrite, absl::ResourceExhaustedError("full"));
  ChangeTheOtherFile(0, 1);
  EXPECT_FALSE(pool_->FlushFile(other_.id).ok());
  for (PageNumber page = 1; page < 400; ++page) {
    pool_->FetchExclusive({other_.id, page}).IgnoreError();
  }
  ReadTheHealthyFile();
  other_.disk->SetInjector(nullptr);
}

TEST_P(IsolationTest, ASlowSyncStallsNoOtherFile) {
  Gate gate;
  ChangeTheOtherFile(0, 10);
  for (PageNumber page = 10; page < 40; ++page) {
    ASSERT_OK(pool_->FetchShared({other_.id, page}));
  }
  other_.disk->SetInjector([&](const Io& io) {
    if (io.kind == Io::Kind::kSync) gate.Pass();
    return Fault{};
  });
  std::thread flusher([&] { EXPECT_OK(pool_->FlushFile(other_.id)); });
  gate.AwaitArrival();
  ChangeTheOtherFile(10, 40);
  ReadTheHealthyFile();
  gate.Open();
  flusher.join();
  EXPECT_OK(pool_->Close());
}

TEST(MissTest, DoesNotWaitForAnotherFilesWriteThatHangs) {
  Gate gate;
  const TestPool pool({.frames = 64}, kHealthyPages);
  const TestPool::File other = pool.AddFile(20);
  for (PageNumber page = 0; page < 20; ++page) {
    ASSERT_OK(pool->FetchExclusive({other.id, page}));
  }
  other.disk->SetInjector([&](const Io&) {
    gate.Pass();
    return Fault{};
  });
  for (size_t page = 0; page < kHealthyPages; ++page) {
    EXPECT_EQ(Must(pool.Get(page)), page);
  }
  gate.Open();
  EXPECT_OK(pool->Close());
}

TEST(MissTest, OfAScanGetsPastItsOwnChangeToAnotherFile) {
  const TestPool pool({.frames = 64}, kHealthyPages);
  const TestPool::File other = pool.AddFile(1);
  other.disk->FailAll(Io::Kind::kWrite, absl::ResourceExhaustedError("full"));
  size_t next = 0;
  Scan scan(*pool, [&]() -> std::optional<PageId> {
    if (next == kHealthyPages) return std::nullopt;
    return ++next == 200 ? PageId(other.id, 0) : pool.id(next - 1);
  });
  while (!scan.done()) {
    SharedGuard guard = Must(scan.Next());
    if (guard.id().file() == other.id) {
      EXPECT_TRUE(guard.TryUpgrade());
    }
  }
  other.disk->SetInjector(nullptr);
  EXPECT_TRUE(Eventually([&] { return pool->Close().ok(); }));
}

TEST(MissTest, GivesUpOnAVictimThatKeepsBeingChanged) {
  const TestPool pool(
      {.frames = 4, .policy = "fifo", .background_writer = false}, 5);
  ASSERT_OK(pool.Put(0, 10));
  for (size_t page = 1; page < 4; ++page) ASSERT_OK(pool.Get(page));
  pool.disk().SetInjector([&](const Io& io) {
    if (io.kind == Io::Kind::kWrite && pool->Stats().writes < 100) {
      RunThreads(1, [&](size_t) { EXPECT_OK(pool.Put(0, 20)); });
    }
    return Fault{};
  });
  EXPECT_EQ(Must(pool.Get(4)), 4);
  EXPECT_EQ(pool->Stats().writes, 1);
  pool.disk().SetInjector(nullptr);
  EXPECT_EQ(Must(pool.Get(0)), 20);
}

TEST(NewPageTest, NobodySeesThePageBeforeItsCreatorHasReleasedIt) {
  Gate gate;
  const TestPool pool({.frames = 2, .policy = "lru"}, 2);
  ASSERT_OK(pool.Put(0, 10));
  ASSERT_OK(pool.Get(1));
  pool.disk().SetInjector([&](const Io& io) {
    if (io.kind == Io::Kind::kWrite) gate.Pass();
    return Fault{};
  });
  std::thread creator(
      [&] { Fill(Must(pool->NewPage(pool.file())).mutable_data(), 5); });
  gate.AwaitArrival();
  EXPECT_FALSE(pool->IsAllocated(pool.id(2)));
  EXPECT_ERROR(pool.Get(2), kNotFound, "page 2");
  EXPECT_TRUE(Scan(*pool, pool.file(), 2).done());
  gate.Open();
  while (!pool->IsAllocated(pool.id(2))) std::this_thread::yield();
  EXPECT_EQ(Must(pool.Get(2)), 5);
  creator.join();
  pool.disk().SetInjector(nullptr);
}

TEST(PluginTest, TwoCopiesOfTheLibraryKeepTheirThreadsApart) {
  using Function = size_t (*)();
  std::vector<Function> take_slot;
  for (const char* path : {BPOOL_FIRST_PLUGIN, BPOOL_SECOND_PLUGIN}) {
    void* const plugin = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    ASSERT_NE(plugin, nullptr) << dlerror();
    take_slot.push_back(reinterpret_cast<Function>(dlsym(plugin, "TakeSlot")));
  }
  // Each thread gets its first slot from another copy, and then uses both.
  const size_t my_first = take_slot[0]();
  size_t others[2] = {};
  Gate gate;
  std::thread other([&] {
    others[1] = take_slot[1]();
    others[0] = take_slot[0]();
    gate.Pass();
  });
  gate.AwaitArrival();
  EXPECT_NE(my_first, others[0]);
  EXPECT_NE(take_slot[1](), others[1]);
  gate.Open();
  other.join();
}

}  // namespace
}  // namespace bpool
