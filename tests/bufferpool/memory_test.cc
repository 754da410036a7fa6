// A pool takes, shows and is refused only the memory that it should.

#include <sys/mman.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <map>
#include <string>
#include <vector>

#include "bpool/base/port/memory/memory_limit.h"
#include "bpool/tests/support/platform.h"
#include "bpool/tests/support/pool_fixture.h"
#include "bpool/tests/support/temp_dir.h"

namespace bpool {
namespace {

// The fields that /proc/self/smaps gives for the mapping with `address`.
std::map<std::string, std::string> MappingOf(const std::byte* address) {
  std::map<std::string, std::string> fields;
  std::ifstream mappings("/proc/self/smaps");
  bool inside = false;
  for (std::string name, rest; mappings >> name && getline(mappings, rest);) {
    if (name.ends_with(':')) {
      if (inside) fields[name] = rest;
      continue;
    }
    const auto number = reinterpret_cast<uintptr_t>(address);
    inside = std::stoull(name, nullptr, 16) <= number &&
             number < std::stoull(name.substr(name.find('-') + 1), nullptr, 16);
  }
  return fields;
}

TEST(MemoryTest, ACoreDumpHasTheFramesInUseAndNotTheReserve) {
  if (kIsPortableBuild) GTEST_SKIP() << "only Linux can be told";
  const TestPool pool({.frames = 4096, .max_frames = 1 << 20}, 1);
  const std::byte* const first =
      Must(pool->FetchShared(pool.id(0))).data().data();
  const auto is_dumped = [first](size_t frame) {
    return !absl::StrContains(
        MappingOf(first + frame * kTestPageSize).at("VmFlags:"), " dd");
  };
  EXPECT_TRUE(is_dumped(4095));
  EXPECT_FALSE(is_dumped(10'000));
  ASSERT_OK(pool->Resize(20'000));
  EXPECT_TRUE(is_dumped(10'000));
  ASSERT_OK(pool->Resize(4096));
  EXPECT_FALSE(is_dumped(10'000));
}

TEST(MemoryTest, ASmallPoolTakesNoHugePage) {
  const TestPool pool({.frames = 16, .max_frames = 1 << 20}, 1);
  const std::byte* const first =
      Must(pool->FetchShared(pool.id(0))).data().data();
  unsigned char resident = 0;
  ASSERT_EQ(mincore(const_cast<std::byte*>(first) + (1 << 20), 1, &resident),
            0);
  EXPECT_EQ(resident & 1, 0);
}

// An emulator answers for each page of its host, which may be smaller than the
// pages that it shows us. So this counts the answers.
size_t BytesInMemory(std::span<std::byte> memory) {
  constexpr size_t kSmallestSystemPage = 4096;
  constexpr unsigned char kNoAnswer = 0xFF;
  std::vector<unsigned char> answers(memory.size() / kSmallestSystemPage,
                                     kNoAnswer);
  EXPECT_EQ(mincore(memory.data(), memory.size(), answers.data()), 0);
  std::erase(answers, kNoAnswer);
  return memory.size() / std::max<size_t>(answers.size(), 1) *
         static_cast<size_t>(std::ranges::count(answers, 1));
}

TEST(MemoryTest, AShrinkGivesMemoryBackAtEveryPageSize) {
  for (size_t size = kMinPageSize; size <= kMaxPageSize; size *= 2) {
    const size_t frames = (size_t{8} << 20) / size;
    const auto pool =
        Must(BufferPool::Create({.frames = frames, .page_size = size}));
    const FileId file = Must(pool->AttachFile(Must(PageFile::Open(
        std::make_shared<MemoryDiskManager>(), {.page_size = size}))));
    std::byte* const first = Must(pool->NewPage(file)).mutable_data().data();
    for (size_t i = 1; i < frames; ++i) ASSERT_OK(pool->NewPage(file));
    // The pages that will stay are scattered over all of the memory.
    for (PageNumber page = 0; page < frames; page += 8) {
      ASSERT_OK(pool->FetchShared({file, page}));
    }
    EXPECT_EQ(BytesInMemory({first, frames * size}), frames * size);
    ASSERT_OK(pool->Resize(frames / 8));
    EXPECT_EQ(BytesInMemory({first, frames * size}), frames * size / 8) << size;
  }
}

// A /proc and a /sys in a folder.
class MemoryLimitTest : public testing::Test {
 protected:
  void Write(const std::string& name, const std::string& content) const {
    std::filesystem::create_directories(
        std::filesystem::path(dir_.Path(name)).parent_path());
    dir_.Write(name, content);
  }
  uint64_t Limit() const { return internal::MemoryLimit(dir_.Path("")); }

  TempDir dir_;
};

TEST_F(MemoryLimitTest, IsTheLowestOfTheOwnGroupAndItsParents) {
  Write("proc/self/mountinfo",
        "30 24 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 none rw\n");
  Write("proc/self/cgroup", "0::/outer/inner\n");
  Write("sys/fs/cgroup/other/memory.max", "1000\n");
  Write("sys/fs/cgroup/outer/inner/memory.max", "max\n");
  EXPECT_GT(Limit(), 1 << 20);
  Write("sys/fs/cgroup/outer/memory.max", "5000\n");
  EXPECT_EQ(Limit(), 5000);
  Write("sys/fs/cgroup/outer/inner/memory.max", "4000\n");
  EXPECT_EQ(Limit(), 4000);
}

TEST_F(MemoryLimitTest, IsFoundInAContainerUnderVersionOne) {
  Write("proc/self/mountinfo",
        "31 24 0:27 /box /my\\040groups rw - cgroup cgroup rw,cpu,memory\n");
  Write("proc/self/cgroup", "5:pids:/else\n4:cpu,memory:/box/job\n");
  Write("my groups/memory.limit_in_bytes", "9000\n");
  Write("my groups/job/memory.limit_in_bytes", "8000\n");
  EXPECT_EQ(Limit(), 8000);
}

}  // namespace
}  // namespace bpool
