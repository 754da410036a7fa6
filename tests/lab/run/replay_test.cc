#include "bpool/lab/internal/run/replay.h"

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "bpool/lab/internal/run/scratch_disk.h"
#include "bpool/lab/internal/sim/sweep.h"
#include "bpool/lab/internal/workload/workload.h"
#include "bpool/storage/memory_disk_manager.h"
#include "bpool/storage/page_file.h"
#include "bpool/tests/support/status_matchers.h"
#include "bpool/tests/support/temp_dir.h"
#include "gtest/gtest.h"

namespace bpool::internal {
namespace {

StoredTrace Store(const std::string& workload) {
  return Must(StoredTrace::Store(*Must(MakeWorkload(workload))));
}

class ReplayTest : public testing::Test {
 protected:
  Replayer Prepare(const std::string& workload) {
    return Must(Replayer::Create(Store(workload), disk_, kMinPageSize));
  }

  std::vector<std::byte> ReadPage(PageNumber page) {
    std::vector<std::byte> image(kMinPageSize);
    EXPECT_OK(Must(PageFile::Open(disk_))->Read(page, image));
    return image;
  }

  // The page gets a good checksum, so only the replay's own check can object.
  void WritePage(PageNumber page, std::vector<std::byte> image) {
    EXPECT_OK(Must(PageFile::Open(disk_))->Write(page, image));
  }

  const std::shared_ptr<DiskManager> disk_ =
      std::make_shared<MemoryDiskManager>();
};

TEST_F(ReplayTest, CountsAsTheSimulatorDoesEveryTime) {
  const std::string workload =
      "lookups-with-scans:pages=600:requests=4000:writes=0.2:hints=on";
  const std::vector<SweepCase> cases = {
      {"lru", 50},
      {"lru", 50},
      {"mru", 1},
      {"lru-k:history=0:correlated=0", 50},
      {"lru-k:cap=hard:history=0:correlated=0", 50}};
  const std::vector<Counts> simulated =
      Must(Sweep(*Must(MakeWorkload(workload)), cases));
  Replayer replayer = Prepare(workload);
  for (size_t i = 0; i < cases.size(); ++i) {
    const BufferPoolOptions pool = {.frames = cases[i].frames,
                                    .policy = cases[i].policy,
                                    .background_writer = false};
    const Counts counts = Must(replayer.Replay({.pool = pool})).counts;
    EXPECT_EQ(counts.requests, 4000U);
    EXPECT_EQ(counts.misses, simulated[i].misses) << cases[i].policy;
    EXPECT_EQ(counts.write_backs, simulated[i].write_backs) << cases[i].policy;
  }
}

TEST_F(ReplayTest, ThreadsLoseNoWriteEvenWithFewerFrames) {
  Replayer replayer = Prepare("zipf:pages=100:requests=3000:writes=0.3");
  for (const size_t frames : {1U, 3U, 40U}) {
    EXPECT_OK(replayer.Replay({.pool = {.frames = frames}, .threads = 8}));
  }
  EXPECT_OK(replayer.Replay({.pool = {.frames = 1}}));
}

TEST_F(ReplayTest, ReplaysNothing) {
  Replayer replayer = Prepare("loop:requests=0");
  EXPECT_EQ(Must(replayer.Replay({.pool = {.frames = 1}})).counts, Counts{});
}

TEST_F(ReplayTest, NoticesAnotherPagesContent) {
  Replayer replayer = Prepare("scan:pages=3");
  WritePage(2, ReadPage(1));
  EXPECT_ERROR(replayer.Replay({.pool = {.frames = 2}}), kDataLoss,
               "page 2 does not hold");
}

TEST_F(ReplayTest, NoticesOneChangedBit) {
  Replayer replayer = Prepare("scan:pages=1");
  std::vector<std::byte> image = ReadPage(0);
  image[kMinPageSize - kPageTrailerSize - 1] ^= std::byte{1};
  WritePage(0, image);
  EXPECT_ERROR(replayer.Replay({.pool = {.frames = 1}}), kDataLoss, "page 0");
}

TEST_F(ReplayTest, NoticesALostWrite) {
  Replayer replayer = Prepare("scan:pages=3:writes=1");
  const std::vector<std::byte> old_image = ReadPage(1);
  ASSERT_OK(replayer.Replay({.pool = {.frames = 2}}));
  WritePage(1, old_image);
  EXPECT_ERROR(replayer.Replay({.pool = {.frames = 2}}), kDataLoss,
               "page 1 does not hold what was last written to it (version 1)");
}

TEST_F(ReplayTest, RefusesADiskThatIsInUse) {
  Prepare("scan:pages=1");
  EXPECT_ERROR(Replayer::Create(Store("scan:pages=1"), disk_), kAlreadyExists,
               "not empty");
}

// With no name in the folder, no signal can leave a file behind.
TEST(ScratchDiskTest, ATemporaryFileHasNoNameWhileInUse) {
  const std::shared_ptr<DiskManager> disk = Must(CreateScratchDisk(""));
  EXPECT_FALSE(std::filesystem::exists(disk->name()));
  Replayer replayer = Must(Replayer::Create(Store("scan:pages=4"), disk));
  EXPECT_EQ(Must(replayer.Replay({.pool = {.frames = 2}})).counts.misses, 4U);
}

TEST(ScratchDiskTest, NeverTakesAnExistingFile) {
  const TempDir dir;
  EXPECT_ERROR(CreateScratchDisk(dir.Write("mine", "")), kAlreadyExists,
               "mine");
}

}  // namespace
}  // namespace bpool::internal
