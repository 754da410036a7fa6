// Cost follows the work, and not the size of the pool or the number of files.
// These tests count what is done; bench/miss times it.

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <filesystem>
#include <string>
#include <thread>
#include <vector>

#include "bpool/bufferpool/internal/pool_parts.h"
#include "bpool/tests/support/child_process.h"
#include "bpool/tests/support/pool_fixture.h"
#include "bpool/tests/support/temp_dir.h"
#include "bpool/tests/support/watched_replacer.h"

namespace bpool {
namespace {

constexpr size_t kManyFrames = 8192;

// From now on, the process fails if anything looks at the pool's middle frames.
void ForbidTheMiddleFrames(const BufferPool& pool) {
  const internal::FrameTable& frames =
      internal::PoolParts::Of(pool).state.frames;
  auto* const middle =
      reinterpret_cast<std::byte*>(&frames[ToFrameId(kManyFrames / 2)]);
  const auto size = static_cast<size_t>(getpagesize());
  std::signal(SIGSEGV, [](int) { _exit(1); });
  ASSERT_EQ(mprotect(middle - reinterpret_cast<uintptr_t>(middle) % size, size,
                     PROT_NONE),
            0);
}

TEST(CostTest, WorkOnASmallFileLeavesTheOtherFramesAlone) {
  const auto with_full_pool = [](void (*work)(const TestPool&, FileId)) {
    return SucceedsInChild([work] {
      const TestPool pool({.frames = kManyFrames}, kManyFrames);
      const FileId small = pool.AddFile(1).id;
      ASSERT_OK(pool->FetchShared({small, 0}));
      for (size_t page = 1; page < kManyFrames; ++page) {
        ASSERT_OK(pool.Get(page));
      }
      EXPECT_EQ(pool->Stats().resident, kManyFrames);
      ForbidTheMiddleFrames(*pool);
      work(pool, small);
      EndChild();
    });
  };
  EXPECT_TRUE(with_full_pool([](const TestPool& pool, FileId small) {
    Must(pool->FetchExclusive({small, 0})).SetLsn(7);
    EXPECT_EQ(Must(pool->OldestUnsyncedLsn(small)), 7);
    EXPECT_EQ(pool->Stats().dirty, 1);
    EXPECT_OK(pool->FlushFile(small));
    EXPECT_OK(pool->FlushAll());
    EXPECT_OK(pool->CloseFile(small));
    EXPECT_EQ(pool->Stats().resident, kManyFrames - 1);
  }));
  // A call that does look at every frame is caught.
  EXPECT_FALSE(with_full_pool(
      [](const TestPool& pool, FileId) { (void)pool->Snapshot(); }));
}

TEST(CostTest, RefusalsAfterTheFirstLookAtNoFrames) {
  EXPECT_TRUE(SucceedsInChild([] {
    const TestPool pool({.frames = kManyFrames}, kManyFrames + 1);
    std::vector<PinGuard> pins(kManyFrames);
    for (size_t page = 0; page < kManyFrames; ++page) {
      pins[page] = Must(pool->FetchPinned(pool.id(page)));
    }
    EXPECT_ERROR(pool.Get(kManyFrames), kResourceExhausted, "pinned");
    ForbidTheMiddleFrames(*pool);
    EXPECT_ERROR(pool.Get(kManyFrames), kResourceExhausted, "pinned");
    EXPECT_EQ(pool->Stats().pinned, kManyFrames);
    EndChild();
  }));
}

TEST(CostTest, HitsAndMissesGoOnWhileTheReplacerIsResized) {
  for (const size_t frames : {100U, 800U}) {
    Gate gate;
    std::atomic<bool> resizing = false;
    const auto watch = [&](WatchedReplacer::Call call) {
      if (resizing && call == WatchedReplacer::Call::kSetCapacity) gate.Pass();
    };
    const TestPool pool({.frames = 400,
                         .max_frames = 800,
                         .make_replacer = WatchedReplacer::Maker(watch)},
                        2000);
    for (size_t page = 0; page < 400; ++page) ASSERT_OK(pool.Get(page));
    resizing = true;
    std::thread resizer([&] { EXPECT_OK(pool->Resize(frames)); });
    gate.AwaitArrival();
    for (size_t i = 0; i < 4000; ++i) EXPECT_EQ(Must(pool.Get(i / 2)), i / 2);
    gate.Open();
    resizer.join();
    for (size_t page = 0; page < 2000; ++page) ASSERT_OK(pool.Get(page));
    EXPECT_EQ(pool->Stats().resident, frames);
    EXPECT_OK(pool.CheckInvariants());
  }
}

TEST(ManyFilesTest, AnIdleFileTakesOneDescriptorAndLittleRoom) {
  const TempDir dir;
  EXPECT_TRUE(SucceedsInChild([&] {
    constexpr size_t kFiles = 100;
    constexpr rlimit kLimit = {kFiles + 40, kFiles + 40};
    ASSERT_EQ(setrlimit(RLIMIT_NOFILE, &kLimit), 0);
    const auto pool = Must(BufferPool::Create({.frames = 8}));
    std::vector<PageId> pages;
    for (size_t i = 0; i < kFiles; ++i) {
      const FileId file = Must(pool->OpenFile(dir.Path(std::to_string(i))));
      const ExclusiveGuard guard = Must(pool->NewPage(file));
      Fill(guard.mutable_data(), i);
      pages.push_back(guard.id());
    }
    ASSERT_OK(pool->FlushAll());
    for (size_t i = 0; i < kFiles; ++i) {
      pool->Prefetch({&pages[i], 1});
      EXPECT_EQ(ValueOf(Must(pool->FetchShared(pages[i])).data()), i);
    }
  }));
  EXPECT_LT(std::filesystem::file_size(dir.Path("0")), 256 << 10);
}

TEST(ManyFilesTest, OpeningACleanFileTakesNextToNoIo) {
  const auto disk = std::make_shared<FaultyDiskManager>(
      std::make_shared<MemoryDiskManager>());
  {
    const auto file = Must(PageFile::Open(disk));
    std::vector<std::byte> image(file->page_size());
    for (int i = 0; i < 3000; ++i) {
      ASSERT_OK(file->Write(Must(file->Allocate()), image));
    }
  }
  size_t bytes_read = 0;
  disk->SetInjector([&](const Io& io) {
    EXPECT_NE(io.kind, Io::Kind::kWrite);
    bytes_read += io.size;
    return Fault{};
  });
  EXPECT_EQ(Must(PageFile::Open(disk))->page_count(), 3000);
  EXPECT_LT(bytes_read, 256 << 10);
}

TEST(ManyFilesTest, FlushAllSyncsSeveralFilesAtOnce) {
  constexpr size_t kFiles = 4;
  std::atomic<size_t> syncing = 0;
  const TestPool pool({.frames = 8}, 0);
  for (size_t i = 0; i < kFiles; ++i) {
    const TestPool::File file = pool.AddFile(1);
    ASSERT_OK(pool->FetchExclusive({file.id, 0}));
    // No file's first sync ends until every file's has begun.
    file.disk->SetInjector([&syncing](const Io& io) {
      if (io.kind == Io::Kind::kSync && ++syncing < kFiles) {
        EXPECT_TRUE(Eventually([&] { return syncing >= kFiles; }));
      }
      return Fault{};
    });
  }
  EXPECT_OK(pool->FlushAll());
  EXPECT_EQ(pool->Stats().writes, kFiles);
}

}  // namespace
}  // namespace bpool
