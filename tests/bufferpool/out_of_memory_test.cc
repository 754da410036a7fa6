// Short of memory, calls give ResourceExhausted and the pool stays usable.

#include <array>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/internal/pool_parts.h"
#include "bpool/bufferpool/scan.h"
#include "bpool/bufferpool/warm_up.h"
#include "bpool/tests/support/backend_test.h"
#include "bpool/tests/support/failing_allocations.h"

namespace bpool {
namespace {

// Makes every kind of call, and remembers which changes were accepted. It takes
// no memory of its own meanwhile.
class EveryCall {
 public:
  static constexpr PageNumber kPages = 100;

  EveryCall(const std::string& policy, const TempDir& dir)
      : options_{.frames = 40,
                 .max_frames = 80,
                 .page_size = kTestPageSize,
                 .policy = policy,
                 .background_writer = false},
        list_(dir.Path("list")) {
    const auto file = Must(PageFile::Open(
        disk_, {.page_size = kTestPageSize, .journal_bytes = 16 << 10}));
    std::vector<std::byte> zeros(kTestPageSize);
    for (PageNumber page = 0; page < kPages; ++page) {
      EXPECT_OK(file->Write(Must(file->Allocate()), zeros));
    }
  }

  void Run() {
    auto pool = BufferPool::Create(options_);
    auto pages = PageFile::Open(disk_);
    if (!Note(pool.status()) || !Note(pages.status())) return;
    pool_ = *std::move(pool);
    const auto file = pool_->AttachFile(*std::move(pages));
    if (!Note(file.status())) return;
    file_ = *file;
    for (PageNumber page = 0; page < kPages; ++page) Change(page);
    Note(pool_->Resize(80));
    const PageId ahead[] = {{file_, 1}, {file_, 2}, {file_, 9}};
    pool_->Prefetch(ahead);
    Note(pool_->FetchMany(ahead, [](size_t, const SharedGuard&) {}));
    Note(ScanAll());
    Note(pool_->OldestUnsyncedLsn(file_).status());
    Note(pool_->FlushPage({file_, kPages - 1}));
    Note(pool_->Resize(20));
    Note(BulkLoad(*pool_, file_).NewPage().status());
    if (auto page = pool_->NewPage(file_); Note(page.status())) {
      const PageId id = page->id();
      page->Release();
      Note(pool_->DeletePage(id));
    }
    Note(pool_->AllocatePages(file_, 5000).status());
    Note(pool_->FetchZeroed({file_, 9000}).status());
    Note(pool_->WriteOldestPages(file_, 3).status());
    Note(pool_->Truncate(file_, kPages));
    Note(pool_->StatsOf(file_).status());
    std::array<std::byte, kTestPageSize - kPageTrailerSize> copy;
    Note(pool_->CopyPage({file_, 5}, copy));
    Note(WarmUp(*pool_, file_, list_).status());
    (void)pool_->Snapshot();
    Note(pool_->FlushAll());
    for (PageNumber page = 0; page < 10; ++page) Change(page);
  }

  void ExpectNothingLost() {
    EXPECT_OK(unexpected_);
    if (file_ == FileId{}) return;
    EXPECT_OK(internal::CheckInvariants(internal::PoolParts::Of(*pool_)));
    ASSERT_OK(pool_->Close());
    file_ = Must(pool_->AttachFile(Must(PageFile::Open(disk_))));
    for (PageNumber page = 0; page < kPages; ++page) {
      ASSERT_EQ(ValueOf(Must(pool_->FetchShared({file_, page})).data()),
                changes_[page]);
    }
  }

 private:
  bool Note(const absl::Status& status) {
    if (!absl::IsResourceExhausted(status)) unexpected_.Update(status);
    return status.ok();
  }

  void Change(PageNumber page) {
    const auto guard = pool_->FetchExclusive({file_, page});
    if (!Note(guard.status())) return;
    Fill(guard->mutable_data(), ++changes_[page]);
    guard->SetLsn(page + 1);
  }

  absl::Status ScanAll() const {
    PageNumber page = 0;
    for (Scan scan(*pool_, file_); !scan.done(); ++page) {
      BPOOL_ASSIGN_OR_RETURN(const SharedGuard guard, scan.Next());
      if (ValueOf(guard.data()) != changes_[page]) break;
    }
    return page == kPages ? absl::OkStatus() : absl::DataLossError("");
  }

  const BufferPoolOptions options_;
  const std::string list_;
  const std::shared_ptr<DiskManager> disk_ =
      std::make_shared<MemoryDiskManager>();
  std::unique_ptr<BufferPool> pool_;
  FileId file_{};
  std::array<uint64_t, kPages> changes_ = {};
  absl::Status unexpected_;
};

TEST(OutOfMemoryTest, EachAllocationMayFail) {
  const TempDir dir;
  dir.Write("list", "# bpool resident pages, format 1\n3\n4\n");
  for (const char* policy : {"lru-k", "adaptive"}) {
    for (const size_t failures : {size_t{1}, SIZE_MAX}) {
      bool was_short = true;
      size_t successes = 0;
      for (; was_short && !HasFailure(); ++successes) {
        SCOPED_TRACE(testing::Message()
                     << policy << ", " << failures << " after " << successes);
        EveryCall calls(policy, dir);
        was_short =
            RunShortOfMemory({successes, failures}, [&] { calls.Run(); });
        calls.ExpectNothingLost();
      }
      EXPECT_GT(successes, 20);
    }
  }
}

using NoMemoryTest = BackendTest;
INSTANTIATE_TEST_SUITE_P(, NoMemoryTest, BothBackends(), BackendName);

TEST_P(NoMemoryTest, ChangesCanStillBeSaved) {
  constexpr PageNumber kPages = 3000;
  const std::function<absl::Status(std::unique_ptr<BufferPool>&)> ways[] = {
      [](auto& pool) { return pool->FlushAll(); },
      [](auto& pool) { return pool->Close(); },
      [](auto& pool) {
        pool.reset();
        return absl::OkStatus();
      }};
  for (const auto& save : ways) {
    auto pool = Must(BufferPool::Create({.frames = kPages}));
    const FileId file = Must(pool->AttachFile(Must(PageFile::Open(Disk()))));
    for (PageNumber page = 0; page < kPages; ++page) {
      Fill(Must(pool->NewPage(file)).mutable_data(), page);
    }
    absl::Status saved;
    EXPECT_TRUE(RunShortOfMemory({}, [&] { saved = save(pool); }));
    EXPECT_OK(saved);

    std::filesystem::copy_file(path(), dir_.Path("copy"));
    pool = Must(BufferPool::Create({.frames = 100}));
    PageNumber page = 0;
    for (Scan scan(*pool, Must(pool->OpenFile(dir_.Path("copy"))));
         !scan.done(); ++page) {
      ASSERT_EQ(ValueOf(Must(scan.Next()).data()), page);
    }
    EXPECT_EQ(page, kPages);
    std::filesystem::remove(path());
    std::filesystem::remove(dir_.Path("copy"));
  }
}

}  // namespace
}  // namespace bpool
