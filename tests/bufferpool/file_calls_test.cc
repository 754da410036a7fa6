// Creating, dropping and truncating pages, and files that are temporary or raw.

#include <sys/stat.h>

#include <atomic>
#include <filesystem>
#include <string>
#include <thread>
#include <vector>

#include "bpool/bufferpool/scan.h"
#include "bpool/tests/support/platform.h"
#include "bpool/tests/support/pool_fixture.h"
#include "bpool/tests/support/temp_dir.h"

namespace bpool {
namespace {

static_assert(PageFileOptions().kind == FileKind::kDurable,
              "programs may keep these options in a constexpr variable");

TEST(FetchZeroedTest, CreatesAFarPageWithLittleWriting) {
  TestPool pool({.frames = 4}, 0);
  std::atomic<size_t> written = 0;
  pool.disk().SetInjector([&](const Io& io) {
    if (io.kind == Io::Kind::kWrite) written += io.size;
    return Fault{};
  });
  Fill(Must(pool->FetchZeroed(pool.id(100'000))).mutable_data(), 7);
  ASSERT_OK(pool->FlushAll());
  EXPECT_LT(written, 1 << 20);
  pool.disk().SetInjector(nullptr);
  pool.Reopen(/*crash=*/true);
  EXPECT_EQ(Must(pool.Get(100'000)), 7);
  EXPECT_FALSE(pool->IsAllocated(pool.id(99'999)));
  EXPECT_EQ(Must(pool->NewPage(pool.file())).id(), pool.id(0));
}

TEST(FetchZeroedTest, ReplacesAPageWithoutReadingIt) {
  TestPool pool({.frames = 4}, 3);
  Must(pool->FetchExclusive(pool.id(2))).SetLsn(9);
  ASSERT_OK(
      pool.disk().Write(pool.HomeOffset(1), std::vector(512, std::byte{1})));
  EXPECT_ERROR(pool.Get(1), kDataLoss, "damaged");
  const uint64_t ios = pool.disk().io_count();
  for (const size_t page : {1U, 2U}) {
    const ExclusiveGuard guard = Must(pool->FetchZeroed(pool.id(page)));
    EXPECT_EQ(ValueOf(guard.data()), 0);
    EXPECT_EQ(guard.lsn(), 0);
    Fill(guard.mutable_data(), 7);
  }
  EXPECT_EQ(pool.disk().io_count(), ios);
  pool.Reopen();
  EXPECT_EQ(Must(pool.Get(1)), 7);
}

TEST(AllocatePagesTest, TakesNoFrames) {
  TestPool pool({.frames = 1}, 3);
  ASSERT_OK(pool->DeletePage(pool.id(1)));
  EXPECT_EQ(Must(pool->AllocatePages(pool.file(), 9001)), 3);
  EXPECT_EQ(Must(pool->AllocatePages(pool.file())), 1);
  EXPECT_EQ(pool->Stats().resident, 0);
  pool.Reopen();
  EXPECT_EQ(Must(pool->PageCount(pool.file())), 9004);
  for (const size_t page : {1U, 3U, 5000U, 9003U})
    EXPECT_EQ(Must(pool.Get(page)), 0);
}

TEST(FileCallsTest, RefuseMisuseAndChangeNothing) {
  TestPool pool({.frames = 4}, 10);
  const FileId file = pool.file();
  ASSERT_OK(pool.Put(9, 90));
  EXPECT_ERROR(pool->FetchZeroed(pool.id(UINT32_MAX)), kOutOfRange, "limits");
  EXPECT_ERROR(pool->FetchZeroed(pool.id(1 << 30)), kOutOfRange, "limits");
  EXPECT_ERROR(pool->AllocatePages(file, UINT32_MAX), kOutOfRange, "limits");
  EXPECT_ERROR(pool->AllocatePages(file, 0), kInvalidArgument, "0 pages");
  EXPECT_ERROR(pool->Truncate(file, 11), kOutOfRange, "it has 10");
  EXPECT_ERROR(pool->DeleteLatchedPage({}), kInvalidArgument, "empty");
  {
    const PinGuard pin = Must(pool->FetchPinned(pool.id(5)));
    EXPECT_ERROR(pool->Truncate(file, 5), kFailedPrecondition,
                 "pinned: page 5");
    EXPECT_ERROR(pool->DiscardFile(file), kFailedPrecondition,
                 "pinned: page 5");
  }
  pool.Reopen(/*crash=*/false, {.mode = OpenMode::kReadOnly});
  for (const absl::Status& status :
       {pool->FetchZeroed(pool.id(1)).status(),
        pool->AllocatePages(pool.file(), 2).status(),
        pool->Truncate(pool.file(), 1), pool->ReleaseFreeSpace(pool.file())}) {
    EXPECT_ERROR(status, kFailedPrecondition, "read-only");
  }
  EXPECT_EQ(Must(pool->PageCount(pool.file())), 10);
  EXPECT_EQ(Must(pool.Get(9)), 90);
  EXPECT_ERROR(pool->StatsOf(FileId{77}), kNotFound, "not open");
}

TEST(DiscardTest, DropsADirtyFileWithNoIoEvenIfItsDiskIsDead) {
  TestPool pool({.frames = 100}, 50);
  for (size_t page = 0; page < 50; ++page) ASSERT_OK(pool.Put(page, 7));
  ASSERT_OK(pool->NewPage(pool.file()));
  pool.disk().FailAll(Io::Kind::kWrite, absl::UnavailableError("dead"));
  EXPECT_FALSE(pool->Close().ok());
  const uint64_t ios = pool.disk().io_count();
  EXPECT_OK(pool->DiscardFile(pool.file()));
  EXPECT_EQ(pool.disk().io_count(), ios);
  EXPECT_EQ(pool->Stats().resident, 0);
  EXPECT_OK(pool.CheckInvariants());
  pool.disk().SetInjector(nullptr);
  pool.Reopen();
  EXPECT_EQ(Must(pool.Get(3)), 3);
}

uint64_t BytesOnDisk(const std::string& path) {
  struct stat info = {};
  EXPECT_EQ(stat(path.c_str(), &info), 0);
  return static_cast<uint64_t>(info.st_blocks) * 512;
}

TEST(TruncateTest, GivesSpaceBackAndWritesNoDroppedPage) {
  const TempDir dir;
  TestPool pool({.frames = 64}, 5000,
                Must(FileDiskManager::Open(dir.Path("file"))));
  const uint64_t before = BytesOnDisk(dir.Path("file"));
  for (size_t page = 4960; page < 5000; ++page) ASSERT_OK(pool.Put(page, 7));
  const PinGuard below = Must(pool->FetchPinned(pool.id(1999)));
  ASSERT_OK(pool->Truncate(pool.file(), 2000));
  EXPECT_EQ(pool->Stats().writes, 0);
  EXPECT_LT(std::filesystem::file_size(dir.Path("file")), before / 2);
  EXPECT_ERROR(pool.Get(4999), kNotFound, "page 4999");

  for (size_t page = 10; page < 1990; ++page)
    ASSERT_OK(pool->DeletePage(pool.id(page)));
  ASSERT_OK(pool->ReleaseFreeSpace(pool.file()));
  EXPECT_LT(BytesOnDisk(dir.Path("file")),
            before / (kIsPortableBuild ? 2 : 20));
  EXPECT_EQ(Must(pool->AllocatePages(pool.file(), 3000)), 2000);
  EXPECT_EQ(Must(pool.Get(4999)), 0);
  for (const size_t page : {9U, 1990U}) EXPECT_EQ(Must(pool.Get(page)), page);
  EXPECT_OK(pool.CheckInvariants());
}

TEST(TruncateTest, DoesNotWaitForEverForAFlushThatWaitsForItsCaller) {
  const TestPool pool({.frames = 4}, 4);
  ExclusiveGuard held = Must(pool->FetchExclusive(pool.id(0)));
  ASSERT_OK(pool.Put(1, 7));
  std::thread flusher([&] { EXPECT_OK(pool->FlushFile(pool.file())); });
  EXPECT_TRUE(Eventually([&] { return pool->Stats().writes == 1; }));
  EXPECT_ERROR(pool->Truncate(pool.file(), 2), kFailedPrecondition,
               "pinned: page 0");
  held.Release();
  flusher.join();
  EXPECT_EQ(Must(pool.Get(3)), 3);
}

TEST(TruncateTest, APowerCutLeavesAllThePagesOrNone) {
  constexpr PageNumber kPages = 4100;  // More than one map has.
  bool was_cut = true;
  for (uint64_t cut = 0; was_cut; ++cut) {
    TestPool pool({.frames = 4}, kPages);
    pool.disk().SetInjector([at = pool.disk().io_count() + cut](const Io& io) {
      return Fault{.cut_power = io.number == at};
    });
    was_cut = !pool->Truncate(pool.file(), 100).ok();
    pool.disk().SetInjector(nullptr);
    pool.Reopen(/*crash=*/true);
    PageNumber pages = 0;
    for (Scan scan(*pool, pool.file()); !scan.done(); ++pages) {
      ASSERT_EQ(ValueOf(Must(scan.Next()).data()), pages);
    }
    EXPECT_TRUE(pages == 100 || (was_cut && pages == kPages)) << pages;
    ASSERT_OK(pool->FetchZeroed(pool.id(kPages)));
    pool.Reopen();
    EXPECT_EQ(pool->IsAllocated(pool.id(200)), pages == kPages);
  }
}

TEST(TemporaryFileTest, TouchesItsDiskOnlyForEvictions) {
  for (const PageNumber pages : {16U, 100U}) {
    const TestPool pool({.frames = 16}, 0);
    const auto disk = std::make_shared<FaultyDiskManager>(
        std::make_shared<MemoryDiskManager>());
    disk->FailAll(Io::Kind::kSync, absl::InternalError("it was synced"));
    const FileId file = Must(pool->AttachFile(Must(PageFile::Open(
        disk, {.page_size = kTestPageSize, .kind = FileKind::kTemporary}))));
    for (PageNumber page = 0; page < pages; ++page)
      Fill(Must(pool->NewPage(file)).mutable_data(), page);
    for (PageNumber page = 0; page < pages; ++page) {
      EXPECT_EQ(ValueOf(Must(pool->FetchExclusive({file, page})).data()), page);
    }
    const uint64_t ios = disk->io_count();
    EXPECT_EQ(ios == 0, pages == 16);
    EXPECT_OK(pool->FlushPage({file, pages - 1}));
    EXPECT_OK(pool->FlushAll());
    EXPECT_OK(pool->Close());
    EXPECT_EQ(disk->io_count(), ios);
  }
}

TEST(TemporaryFileTest, HasNoName) {
  const TempDir dir;
  const TestPool pool({.frames = 1}, 0);
  const FileId file = Must(pool->OpenTemporaryFile(dir.Path("")));
  for (uint64_t page = 0; page < 3; ++page)
    Fill(Must(pool->NewPage(file)).mutable_data(), page);
  EXPECT_EQ(ValueOf(Must(pool->FetchShared({file, 1})).data()), 1);
  EXPECT_TRUE(std::filesystem::is_empty(dir.Path("")));
  EXPECT_ERROR(pool->OpenTemporaryFile(dir.Path("none")), kFailedPrecondition,
               "none");
}

class RawFileTest : public testing::Test {
 protected:
  FileId Attach(PageFileOptions options = {}, LogHook hook = nullptr) const {
    options.kind = FileKind::kRaw;
    options.page_size = kTestPageSize;
    return Must(pool_->AttachFile(
        Must(PageFile::Open(dir_.Path("raw"), options)), std::move(hook)));
  }
  static std::string Page(char byte) {
    return std::string(kTestPageSize, byte);
  }
  static std::string TextOf(std::span<const std::byte> data) {
    return {reinterpret_cast<const char*>(data.data()), data.size()};
  }

  TempDir dir_;
  TestPool pool_{{.frames = 64}, 1};
};

TEST_F(RawFileTest, EveryByteIsTheUsers) {
  dir_.Write("raw", Page('a') + Page('b') + "short");
  Lsn logged = 0;
  const FileId file = Attach({}, [&](Lsn lsn) {
    logged = lsn;
    return absl::OkStatus();
  });
  std::string all;
  for (Scan scan(*pool_, file); !scan.done();)
    all += TextOf(Must(scan.Next()).data());
  const std::string last = ("short" + Page(0)).substr(0, kTestPageSize);
  EXPECT_EQ(all, Page('a') + Page('b') + last);
  EXPECT_EQ(Must(pool_->FetchOptimistic({file, 1})).Read(TextOf), Page('b'));
  EXPECT_EQ(Must(pool_->FetchShared(pool_.id(0))).data().size(),
            kTestPageSize - kPageTrailerSize);
  for (const PageNumber page : {0U, 4U}) {
    const ExclusiveGuard guard = Must(pool_->FetchZeroed({file, page}));
    std::ranges::fill(guard.mutable_data(), std::byte{'c'});
    guard.SetLsn(7);
    EXPECT_EQ(guard.lsn(), 7);
  }
  EXPECT_EQ(Must(pool_->AllocatePages(file)), 5);
  EXPECT_ERROR(pool_->DeletePage({file, 1}), kFailedPrecondition, "raw file");
  EXPECT_ERROR(pool_->CheckCrashSafety(file), kFailedPrecondition, "raw");
  ASSERT_OK(pool_->FlushFile(file));
  EXPECT_EQ(logged, 7);
  EXPECT_EQ(dir_.Read("raw"),
            Page('c') + Page('b') + last + Page(0) + Page('c') + Page(0));
  ASSERT_OK(pool_->Truncate(file, 1));
  ASSERT_OK(pool_->CloseFile(file));
  EXPECT_EQ(dir_.Read("raw"), Page('c'));
}

TEST_F(RawFileTest, HooksSealAndCheckItsPages) {
  const auto check = [](PageNumber, std::span<const std::byte> page) {
    return page.back() == page.front() ? absl::OkStatus()
                                       : absl::DataLossError("the ends differ");
  };
  const auto seal = [](PageNumber, std::span<std::byte> page) {
    page.back() = page.front();
  };
  dir_.Write("raw", Page('a') + Page('b').replace(0, 1, "x"));
  const PageHooks hooks = {check, seal};
  const FileId file = Attach({.hooks = &hooks});
  Scan scan(*pool_, file);
  EXPECT_OK(scan.Next());
  EXPECT_ERROR(scan.Next(), kDataLoss, "page 1: the ends differ");
  Must(pool_->FetchExclusive({file, 0})).mutable_data().front() =
      std::byte{'z'};
  ASSERT_OK(pool_->FlushFile(file));
  EXPECT_EQ(dir_.Read("raw")[kTestPageSize - 1], 'z');
  EXPECT_EQ(Must(pool_->FetchShared({file, 0})).data().back(), std::byte{'a'});
  EXPECT_ERROR(PageFile::Open(dir_.Path("other"), {.hooks = &hooks}),
               kInvalidArgument, "only for a raw file");
}

}  // namespace
}  // namespace bpool
