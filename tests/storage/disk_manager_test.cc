#include <sys/stat.h>

#include <algorithm>
#include <deque>
#include <memory>
#include <string>
#include <vector>

#include "bpool/base/emergency_memory.h"
#include "bpool/storage/file_disk_manager.h"
#include "bpool/tests/support/pool_fixture.h"
#include "bpool/tests/support/temp_dir.h"

namespace bpool {
namespace {

constexpr size_t kBlock = 4096;

// The least that a user has to write.
class MinimalDisk final : public DiskManager {
 public:
  std::string name() const override { return "minimal"; }
  absl::StatusOr<uint64_t> Size() override { return memory_.Size(); }
  absl::Status Read(uint64_t offset, std::span<std::byte> buffer) override {
    return memory_.Read(offset, buffer);
  }
  absl::Status Write(uint64_t offset,
                     std::span<const std::byte> data) override {
    return memory_.Write(offset, data);
  }
  absl::Status Sync() override { return absl::OkStatus(); }

 private:
  MemoryDiskManager memory_;
};

class DiskManagerTest : public testing::TestWithParam<std::string> {
 protected:
  std::shared_ptr<DiskManager> MakeDisk() const {
    if (GetParam() == "memory") return std::make_shared<MemoryDiskManager>();
    if (GetParam() == "minimal") return std::make_shared<MinimalDisk>();
    if (GetParam() == "faulty") {
      return std::make_shared<FaultyDiskManager>(
          std::make_shared<MemoryDiskManager>());
    }
    return Must(FileDiskManager::Open(
        dir_.Path("disk"), OpenMode::kCreateNew,
        {.direct = absl::StrContains(GetParam(), "direct"),
         .backend = absl::StrContains(GetParam(), "threads")
                        ? IoBackend::kThreads
                        : IoBackend::kAutomatic}));
  }

  TempDir dir_;
  std::shared_ptr<DiskManager> disk_ = MakeDisk();
};

INSTANTIATE_TEST_SUITE_P(, DiskManagerTest,
                         testing::Values("memory", "minimal", "faulty",
                                         "direct", "buffered", "direct_threads",
                                         "buffered_threads"),
                         [](const auto& kind) { return kind.param; });

TEST_P(DiskManagerTest, OffsetsAre64BitAndGapsAreZeros) {
  constexpr uint64_t kFar = (uint64_t{5} << 30) - kBlock;
  std::vector<std::byte> bytes(2 * kBlock);
  Fill(bytes, 7);
  ASSERT_OK(disk_->Write(kFar, bytes));
  EXPECT_OK(disk_->Sync());
  EXPECT_EQ(Must(disk_->Size()), kFar + 2 * kBlock);
  ASSERT_OK(disk_->Read(kFar % (uint64_t{1} << 32), bytes));
  EXPECT_EQ(ValueOf(bytes), 0);
  ASSERT_OK(disk_->Read(kFar, bytes));
  EXPECT_EQ(ValueOf(bytes), 7);
  EXPECT_TRUE(absl::IsOutOfRange(disk_->Read(kFar + kBlock, bytes)));
}

TEST_P(DiskManagerTest, TakesTransfersOfAnyAlignment) {
  std::vector<std::byte> bytes(kBlock + 1);
  const auto odd = std::span(bytes).subspan(1);
  Fill(odd, 1);
  ASSERT_OK(disk_->Write(0, odd));
  Fill(odd, 2);
  ASSERT_OK(disk_->Write(40, odd.first(24)));
  ASSERT_OK(disk_->Read(0, odd));
  EXPECT_EQ(ValueOf(odd.first(40)), 1);
  EXPECT_EQ(ValueOf(odd.subspan(40, 24)), 2);
  EXPECT_EQ(ValueOf(odd.subspan(64)), 1);
}

// Requests of two blocks each, whose buffers are in reverse order in memory.
struct Batch {
  Batch(IoRequest::Kind kind, size_t first_block, size_t count)
      : memory(2 * count * kBlock), buffers(2 * count), requests(count) {
    for (size_t i = 0; i < buffers.size(); ++i) {
      buffers[i] =
          memory.bytes().subspan((buffers.size() - 1 - i) * kBlock, kBlock);
      Fill(buffers[i], kind == IoRequest::Kind::kWrite ? first_block + i : 0);
    }
    for (size_t i = 0; i < count; ++i) {
      requests[i].kind = kind;
      requests[i].offset = (first_block + 2 * i) * kBlock;
      requests[i].buffers = std::span(buffers).subspan(2 * i, 2);
      pointers.push_back(&requests[i]);
    }
  }

  void ExpectSuccess(DiskManager& disk, size_t first_block) const {
    for (const IoRequest& request : requests) {
      disk.Wait(request);
      EXPECT_TRUE(disk.Poll(request));
      EXPECT_OK(request.status);
    }
    for (size_t i = 0; i < buffers.size(); ++i)
      EXPECT_EQ(ValueOf(buffers[i]), first_block + i);
  }

  internal::IoBuffer memory;
  std::vector<std::span<std::byte>> buffers;
  std::vector<IoRequest> requests;
  std::vector<IoRequest*> pointers;
};

TEST_P(DiskManagerTest, ThreadsRunLargeBatchesAtOnce) {
  constexpr size_t kRequests = 600;
  RunThreads(3, [&](size_t thread) {
    const size_t first = thread * 2 * kRequests;
    for (const auto kind : {IoRequest::Kind::kWrite, IoRequest::Kind::kRead}) {
      const Batch batch(kind, first, kRequests);
      disk_->Start(batch.pointers);
      batch.ExpectSuccess(*disk_, first);
    }
  });
}

TEST_P(DiskManagerTest, ABatchOutlivesTheThreadThatStartedIt) {
  for (const auto kind : {IoRequest::Kind::kWrite, IoRequest::Kind::kRead}) {
    const Batch batch(kind, 0, 100);
    RunThreads(1, [&](size_t) { disk_->Start(batch.pointers); });
    RunThreads(2, [&](size_t) { batch.ExpectSuccess(*disk_, 0); });
  }
}

TEST_P(DiskManagerTest, OnlyTheRequestsPastTheEndFail) {
  ASSERT_OK(disk_->Write(0, std::vector<std::byte>(3 * kBlock)));
  const Batch batch(IoRequest::Kind::kRead, 0, 3);
  disk_->Start(batch.pointers);
  for (const IoRequest& request : batch.requests) {
    EXPECT_TRUE(Eventually([&] { return disk_->Poll(request); }));
    disk_->Wait(request);
  }
  EXPECT_OK(batch.requests[0].status);
  EXPECT_TRUE(absl::IsOutOfRange(batch.requests[1].status));  // Cut short.
  EXPECT_TRUE(absl::IsOutOfRange(batch.requests[2].status));
}

TEST(FileDiskManagerTest, SaysWhyItCannotOpen) {
  const TempDir dir;
  const std::string path = dir.Path("a");
  EXPECT_ERROR(FileDiskManager::Open(path, OpenMode::kOpenExisting), kNotFound,
               path);
  EXPECT_ERROR(FileDiskManager::Open(dir.Path(""), OpenMode::kReadOnly),
               kInvalidArgument, "not a regular file");
  ASSERT_EQ(mkfifo(dir.Path("pipe").c_str(), 0600), 0);
  EXPECT_ERROR(FileDiskManager::Open(dir.Path("pipe"), OpenMode::kReadOnly),
               kInvalidArgument, "not a regular file");
  {
    const auto writer = Must(FileDiskManager::Open(path));
    EXPECT_ERROR(FileDiskManager::Open(path), kFailedPrecondition,
                 "already open");
    EXPECT_ERROR(FileDiskManager::Open(path, OpenMode::kReadOnly),
                 kFailedPrecondition, "already open");
  }
  EXPECT_ERROR(FileDiskManager::Open(path, OpenMode::kCreateNew),
               kAlreadyExists, path);
  const auto reader = Must(FileDiskManager::Open(path, OpenMode::kReadOnly));
  EXPECT_OK(FileDiskManager::Open(path, OpenMode::kReadOnly));
  EXPECT_ERROR(FileDiskManager::Open(path), kFailedPrecondition,
               "already open");
}

}  // namespace
}  // namespace bpool
