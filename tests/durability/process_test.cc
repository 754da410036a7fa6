// The process around the files: forks, and closed standard descriptors.

#include <fcntl.h>
#include <unistd.h>

#include <atomic>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "bpool/bufferpool/scan.h"
#include "bpool/bufferpool/warm_up.h"
#include "bpool/tests/storage/page_file_helpers.h"
#include "bpool/tests/support/backend_test.h"
#include "bpool/tests/support/child_process.h"

namespace bpool {
namespace {

using ProcessTest = BackendTest;
INSTANTIATE_TEST_SUITE_P(, ProcessTest, BothBackends(), BackendName);

#define EXPECT_INHERITED(result) \
  EXPECT_ERROR(result, kFailedPrecondition, "forked child")

void ExpectInert(BufferPool& pool, PageId page,
                 const std::string& unused_path) {
  std::vector<std::byte> data(kTestPageSize - kPageTrailerSize);
  EXPECT_INHERITED(pool.FetchShared(page));
  EXPECT_INHERITED(pool.FetchExclusive(page));
  EXPECT_INHERITED(pool.FetchPinned(page));
  EXPECT_INHERITED(pool.FetchOptimistic(page));
  EXPECT_INHERITED(pool.CopyPage(page, data));
  EXPECT_INHERITED(pool.NewPage(page.file()));
  EXPECT_INHERITED(pool.DeletePage(page));
  EXPECT_INHERITED(pool.FlushPage(page));
  EXPECT_INHERITED(pool.FlushFile(page.file()));
  EXPECT_INHERITED(pool.FlushAll());
  EXPECT_INHERITED(pool.OldestUnsyncedLsn(page.file()));
  EXPECT_INHERITED(pool.Resize(1));
  EXPECT_INHERITED(pool.OpenFile(unused_path));
  EXPECT_INHERITED(SaveResidentPages(pool, page.file(), unused_path));
  EXPECT_INHERITED(WarmUp(pool, page.file(), unused_path));
  EXPECT_INHERITED(Scan(pool, page.file()).Next());
  EXPECT_INHERITED(BulkLoad(pool, page.file()).NewPage());
  EXPECT_INHERITED(pool.CloseFile(page.file()));
  EXPECT_INHERITED(pool.Close());
  pool.Prefetch({&page, 1});
  EXPECT_FALSE(pool.IsAllocated(page));
  EXPECT_FALSE(pool.Inspect(page));
  EXPECT_EQ(pool.Stats().resident, 0);
  EXPECT_THAT(pool.Snapshot(), testing::IsEmpty());
}

TEST_P(ProcessTest, WhatAChildInheritsIsInert) {
  auto recorder = Must(TraceRecorder::Create(dir_.Path("trace")));
  auto disk = Disk();
  TestPool pool({.frames = 64, .recorder = recorder}, 200, disk,
                /*track_pins=*/true);
  auto file = Must(PageFile::Open(dir_.Path("other")));
  ASSERT_OK(Put(*file, Must(file->Allocate()), 1));
  auto scan = std::make_unique<Scan>(*pool, pool.file(), 100);
  ASSERT_OK(scan->Next());
  PinGuard pin = Must(pool->FetchPinned(pool.id(0)));
  SharedGuard reader = Must(pool->FetchShared(pool.id(1)));
  ExclusiveGuard writer = Must(pool->FetchExclusive(pool.id(2)));
  const OptimisticRead look = Must(pool->FetchOptimistic(pool.id(3)));
  ASSERT_OK(pool.Put(4, 44));
  const auto files = [&] {
    return dir_.Read("file") + dir_.Read("other") + dir_.Read("trace");
  };
  const std::string before = files();

  EXPECT_TRUE(SucceedsInChild([&] {
    ExpectInert(*pool, pool.id(4), dir_.Path("unused"));
    EXPECT_INHERITED(pin.LatchShared());
    EXPECT_INHERITED(pin.LatchExclusive());
    EXPECT_FALSE(reader.TryUpgrade());
    EXPECT_FALSE(look.Validate());
    EXPECT_INHERITED(scan->Next());
    EXPECT_INHERITED(Put(*file, 0, 2));
    EXPECT_INHERITED(Get(*file, 0));
    EXPECT_INHERITED(file->Allocate());
    EXPECT_INHERITED(file->Sync());
    EXPECT_INHERITED(disk->Write(0, std::vector<std::byte>(512)));
    EXPECT_INHERITED(pool.disk().Sync());
    EXPECT_INHERITED(recorder->Close());
    pin.Release();
    reader.Release();
    writer.Release();
    scan.reset();
    file.reset();
    pool.Destroy();
  }));
  EXPECT_EQ(files(), before);
  EXPECT_ERROR(PageFile::Open(dir_.Path("other")), kFailedPrecondition,
               "already open");
  EXPECT_EQ(Must(pool.Get(4)), 44);
}

TEST(ForkTest, AChildOfABusyParentHangsOnNoLock) {
  TestPool pool({.frames = 4}, 50);
  std::atomic<bool> stop = false;
  RunThreads(3, [&](size_t thread) {
    for (size_t i = thread; thread > 0 && !stop; ++i) {
      EXPECT_OK(pool.Put(i % 50, i));
    }
    for (int i = 0; thread == 0 && i < 30; ++i) {
      EXPECT_TRUE(SucceedsInChild([&] {
        EXPECT_INHERITED(pool.Get(0));
        pool.Destroy();
      }));
    }
    stop = true;
  });
}

TEST_P(ProcessTest, AChildDoesNotKeepItsDeadParentsFilesLocked) {
  int stay[2];
  ASSERT_EQ(pipe(stay), 0);
  EXPECT_TRUE(SucceedsInChild([&] {
    const auto file = Must(PageFile::Open(Disk()));
    StartChild([&] {
      close(stay[1]);
      char byte = 0;
      EXPECT_EQ(read(stay[0], &byte, 1), 0);
    });
    EndChild();
  }));
  EXPECT_OK(PageFile::Open(path()));
  close(stay[1]);  // Ends the grandchild.
  close(stay[0]);
}

TEST_P(ProcessTest, NoFileTakesAClosedStandardDescriptor) {
  EXPECT_TRUE(SucceedsInChild([&] {
    for (int number = 0; number <= 2; ++number) close(number);
    const auto recorder = Must(TraceRecorder::Create(dir_.Path("trace")));
    const auto pool = Must(BufferPool::Create({.frames = 4}));
    const FileId file = Must(pool->AttachFile(Must(PageFile::Open(Disk()))));
    EXPECT_OK(SaveResidentPages(*pool, file, dir_.Path("list")));
    for (int number = 0; number <= 2; ++number) {
      EXPECT_LT(fcntl(number, F_GETFD), 0);
    }
  }));
}

}  // namespace
}  // namespace bpool
