// Faults that the real kernel produces: kills, a full disk, refused features.

#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstddef>
#include <filesystem>
#include <random>
#include <thread>

#include "bpool/bufferpool/scan.h"
#include "bpool/tests/support/backend_test.h"

namespace bpool {
namespace {

using SystemTest = BackendTest;
INSTANTIATE_TEST_SUITE_P(, SystemTest, BothBackends(), BackendName);

struct OpenPool {
  explicit OpenPool(const std::shared_ptr<DiskManager>& disk)
      : pool(Must(BufferPool::Create({.frames = 40}))),
        file(Must(pool->AttachFile(Must(PageFile::Open(
            disk, {.journal_bytes = 64 * kDefaultPageSize}))))) {}

  absl::Status Append(uint64_t value) const {
    const auto guard = pool->NewPage(file);
    if (guard.ok()) Fill(guard->mutable_data(), value);
    return guard.status();
  }

  std::vector<uint64_t> Values() const {
    std::vector<uint64_t> values;
    for (Scan scan(*pool, file); !scan.done();)
      values.push_back(ValueOf(Must(scan.Next()).data()).value());
    return values;
  }

  std::unique_ptr<BufferPool> pool;
  FileId file;
};

constexpr PageNumber kFirstPages = 100;

// Each round adds a page, fills all pages with its number, and syncs.
[[noreturn]] void WriteUntilKilled(const OpenPool& open,
                                   std::atomic<uint64_t>& synced) {
  for (uint64_t round = synced + 1;; synced = round++) {
    while (Must(open.pool->PageCount(open.file)) < kFirstPages + round)
      Must(open.pool->NewPage(open.file));
    RunThreads(2, [&](size_t thread) {
      for (auto page = static_cast<PageNumber>(thread);
           page < kFirstPages + round; page += 2) {
        Fill(Must(open.pool->FetchExclusive({open.file, page})).mutable_data(),
             round);
      }
    });
    if (!open.pool->FlushAll().ok()) std::_Exit(1);
  }
}

TEST_P(SystemTest, TenKillsLoseNothingThatWasSynced) {
  void* const shared = mmap(nullptr, 8, PROT_READ | PROT_WRITE,
                            MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  auto& synced = *new (shared) std::atomic<uint64_t>(0);
  std::mt19937 random(1);
  for (int kills = 0; kills < 10; ++kills) {
    const uint64_t before = synced;
    const pid_t child = fork();
    ASSERT_GE(child, 0);
    if (child == 0) WriteUntilKilled(OpenPool(Disk()), synced);
    EXPECT_TRUE(Eventually([&] { return synced > before; }));
    std::this_thread::sleep_for(std::chrono::microseconds(random() % 20'000));
    int status = 0;
    ASSERT_EQ(kill(child, SIGKILL), 0);
    ASSERT_EQ(waitpid(child, &status, 0), child);
    ASSERT_TRUE(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);

    const std::vector<uint64_t> values = OpenPool(Disk()).Values();
    ASSERT_GE(values.size(), kFirstPages + synced);
    for (size_t page = 0; page < kFirstPages + synced; ++page) {
      ASSERT_THAT(values[page], testing::AnyOf(synced.load(), synced + 1))
          << page;
    }
  }
  munmap(shared, 8);
}

TEST_P(SystemTest, AFullDiskIsAClearErrorAndLosesNothing) {
  std::vector<uint64_t> expected;
  {
    const OpenPool open(Disk());
    rlimit usual = {};
    ASSERT_EQ(getrlimit(RLIMIT_FSIZE, &usual), 0);
    const rlimit small = {600 * 1024 + 512,
                          usual.rlim_max};  // Ends inside a page.
    const auto handler = std::signal(SIGXFSZ, SIG_IGN);
    ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &small), 0);
    absl::Status appended;
    while ((appended = open.Append(expected.size())).ok())
      expected.push_back(expected.size());
    const absl::Status closed = open.pool->Close();
    ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &usual), 0);
    std::signal(SIGXFSZ, handler);

    EXPECT_ERROR(appended, kResourceExhausted, path() + ": File too large");
    EXPECT_ERROR(closed, kResourceExhausted, "File too large");
    EXPECT_OK(open.pool->Close());
  }
  EXPECT_GT(expected.size(), 80);
  EXPECT_EQ(OpenPool(Disk()).Values(), expected);
}

// Makes one system call fail in this thread, and in those that it starts; if
// `flag` is not 0, only when that is set in the third argument.
bool Refuse(uint32_t call, uint32_t flag, uint32_t error) {
  sock_filter program[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 4),
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, args[2])),
      BPF_STMT(BPF_ALU | BPF_AND | BPF_K, flag),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, flag, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | error),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  const sock_fprog filter = {std::size(program), program};
  return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
         prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) == 0;
}

void ExpectToWork(const std::shared_ptr<DiskManager>& disk) {
  std::vector<uint64_t> expected(100);
  {
    const OpenPool open(disk);
    for (size_t i = 0; i < expected.size(); ++i)
      ASSERT_OK(open.Append(expected[i] = i + 1));
  }
  EXPECT_EQ(OpenPool(disk).Values(), expected);
}

TEST_P(SystemTest, WhereDirectIoIsRefusedItIsBuffered) {
  RunThreads(1, [&](size_t) {
    if (!Refuse(SYS_fcntl, O_DIRECT, EINVAL)) GTEST_SKIP() << "no seccomp here";
    const auto disk =
        Must(FileDiskManager::Open(path(), OpenMode::kCreateNew, io()));
    EXPECT_FALSE(disk->direct());
    ExpectToWork(disk);
  });
}

TEST_P(SystemTest, ARingThatStopsTakingRequestsLosesNone) {
  RunThreads(1, [&](size_t) {
    const auto disk = Disk();
    if (!Refuse(SYS_io_uring_enter, 0, EAGAIN))
      GTEST_SKIP() << "no seccomp here";
    ExpectToWork(disk);
  });
}

TEST(SandboxTest, WhereIoUringIsRefusedThreadsDoTheWork) {
  for (const uint32_t call :
       {uint32_t{SYS_io_uring_setup}, uint32_t{SYS_io_uring_enter}}) {
    RunThreads(1, [&](size_t) {
      const TempDir dir;
      if (!Refuse(call, 0, EPERM)) GTEST_SKIP() << "no seccomp here";
      EXPECT_ERROR(FileDiskManager::Open(dir.Path("a"), OpenMode::kOpenOrCreate,
                                         {.backend = IoBackend::kIoUring}),
                   kUnavailable, "io_uring");
      const auto disk = Must(FileDiskManager::Open(dir.Path("a")));
      EXPECT_EQ(disk->backend(), IoBackend::kThreads);
      ExpectToWork(disk);
    });
  }
}

}  // namespace
}  // namespace bpool
