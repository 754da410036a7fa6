// Everything at once on one pool, over a disk that keeps going wrong. The tests
// run a moment of it, and scripts/soak runs it at length.

#include <malloc.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <chrono>
#include <cstdlib>
#include <fstream>
#include <random>
#include <vector>

#include "bpool/bufferpool/scan.h"
#include "bpool/tests/support/pool_fixture.h"
#include "bpool/tests/support/temp_dir.h"

namespace bpool {
namespace {

size_t ResidentBytes() {
  malloc_trim(0);  // Or each thread's arena would count at its fullest.
  size_t pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> pages;
  return pages * static_cast<size_t>(getpagesize());
}

// Page n holds n plus kPages for each time that a thread has changed it.
class Soak {
 public:
  static constexpr size_t kThreads = 16;
  static constexpr size_t kSteps = 400;  // For each thread, in each round.

  Soak(const std::string& policy, std::shared_ptr<DiskManager> disk)
      : pool_({.frames = 200, .max_frames = kMostFrames, .policy = policy},
              kPages, std::move(disk)) {}

  void Round(uint64_t round) {
    pool_.disk().SetInjector(
        [round](const Io& io) { return FaultFor(io, round); });
    RunThreads(kThreads, [&](size_t thread) {
      std::mt19937_64 random(round * kThreads + thread);
      for (size_t i = 0; i < kSteps; ++i) Tolerate(Step(random));
    });
    pool_.disk().SetInjector(nullptr);
    ASSERT_OK(pool_.CheckInvariants());
    pool_->FlushAll().IgnoreError();  // The background writer's last error.
    ASSERT_OK(pool_->FlushAll());
    ASSERT_EQ(pool_->Stats().pinned, 0);
    if (round % 8 == 0) ExpectNoLostUpdate();
  }

  void End() {
    EXPECT_GT(injected_errors_, 0);
    pool_.Reopen(/*crash=*/true);
    ExpectNoLostUpdate();
    for (PageNumber page = kPages; page < Must(pool_->PageCount(pool_.file()));
         ++page) {
      EXPECT_FALSE(pool_->IsAllocated(pool_.id(page))) << "leaked " << page;
    }
  }

 private:
  static constexpr PageNumber kPages = 1500;
  static constexpr size_t kMostFrames = 1400;
  static constexpr FetchOptions kWait = {.wait = absl::InfiniteDuration()};

  static Fault FaultFor(const Io& io, uint64_t round) {
    const uint64_t dice = (io.number + round) * 0x9E3779B97F4A7C15 >> 54;
    if (dice == 0) return {.delay = absl::Milliseconds(1)};
    // A failed sync would end the file's life.
    if (dice > 8 || io.kind == Io::Kind::kSync) return {};
    return {.error = absl::InternalError("injected"), .tear = dice % 2 == 0};
  }

  void Tolerate(const absl::Status& status) {
    if (status.ok()) return;
    ++injected_errors_;
    EXPECT_ERROR(status, kInternal, "injected");
  }

  absl::Status Step(std::mt19937_64& random) {
    const auto page =
        static_cast<PageNumber>(random() % (random() % 2 == 0 ? 40 : kPages));
    const PageId id = pool_.id(page);
    const uint64_t action = random() % 1000;
    if (action < 300) return Change(id);
    if (action < 600) return Check(pool_->FetchShared(id, kWait));
    if (action < 650) return TryToChange(id, random() % 2 == 0);
    if (action < 654) return pool_->WriteOldestPages(id.file(), 10).status();
    if (action < 655) return pool_->ReleaseFreeSpace(id.file());
    if (action < 657) return UseAFileOfOnesOwn(random);
    if (action < 900) return Look(id);
    if (action < 905) return WalkFrom(page, random() % 2 == 0);
    if (action < 915) return FetchSeveral(random);
    if (action < 940) {
      pool_->Prefetch({&id, 1});
      return absl::OkStatus();
    }
    if (action < 975) return CreateAndDelete();
    if (action < 990) return ScanFrom(page, random() % 200);
    if (action < 994) return pool_->FlushPage(id);
    if (action < 996) return pool_->FlushAll();
    const absl::Status resized = pool_->Resize(1 + random() % kMostFrames);
    return absl::IsResourceExhausted(resized) ? absl::OkStatus() : resized;
  }

  absl::Status Change(PageId id) {
    const auto guard = pool_->FetchExclusive(id, kWait);
    if (!guard.ok()) return guard.status();
    EXPECT_EQ(ValueOf(guard->data()), Expected(id));
    changes_[id.number()].fetch_add(1, std::memory_order_relaxed);
    Fill(guard->mutable_data(), Expected(id));
    return absl::OkStatus();
  }

  absl::Status TryToChange(PageId id, bool only_if_resident) const {
    auto guard =
        pool_->FetchExclusive(id, {.wait = kWait.wait,
                                   .latch_wait = absl::Microseconds(200),
                                   .only_if_resident = only_if_resident});
    if (guard.ok()) guard->ReleaseUnchanged();
    const absl::Status status = guard.status();
    return absl::IsDeadlineExceeded(status) || IsNotResident(status)
               ? absl::OkStatus()
               : status;
  }

  absl::Status UseAFileOfOnesOwn(std::mt19937_64& random) const {
    const FileId file = Must(pool_->AttachFile(
        Must(PageFile::Open(std::make_shared<MemoryDiskManager>(),
                            {.page_size = kTestPageSize,
                             .kind = static_cast<FileKind>(random() % 3)}))));
    absl::Status status = pool_->AllocatePages(file, 10).status();
    for (PageNumber page = 0; page < 40 && status.ok(); page += 2) {
      const auto guard = pool_->FetchZeroed({file, page}, kWait);
      if (guard.ok()) Fill(guard->mutable_data(), page);
      status = guard.status();
    }
    if (status.ok()) {
      EXPECT_OK(pool_->Truncate(file, 21));
      const auto guard = pool_->FetchShared({file, 20}, kWait);
      EXPECT_TRUE(!guard.ok() || ValueOf(guard->data()) == 20);
      status = guard.status();
    }
    EXPECT_OK(pool_->DiscardFile(file));
    return status;
  }

  absl::Status Check(const absl::StatusOr<SharedGuard>& guard) const {
    if (!guard.ok()) return guard.status();
    EXPECT_EQ(ValueOf(guard->data()), Expected(guard->id()));
    return absl::OkStatus();
  }

  absl::Status Look(PageId id) const {
    const auto look = pool_->FetchOptimistic(id, kWait);
    if (!look.ok()) return look.status();
    const std::optional<uint64_t> value = look->Read(ValueOf);
    EXPECT_TRUE(!look->Validate() || (value && *value % kPages == id.number()));
    return absl::OkStatus();
  }

  absl::Status CreateAndDelete() const {
    auto guard = pool_->NewPage(pool_.file(), kWait);
    if (!guard.ok()) return guard.status();
    EXPECT_EQ(ValueOf(guard->data()), 0);
    Fill(guard->mutable_data(), 1);
    return pool_->DeleteLatchedPage(*std::move(guard));
  }

  absl::Status ScanFrom(PageNumber page, size_t most_pages) const {
    Scan scan(*pool_, pool_.file(), page, kPages);
    for (size_t i = 0; i < most_pages && !scan.done(); ++i) {
      const absl::StatusOr<SharedGuard> guard = scan.Next(kWait.wait);
      if (absl::Status status = Check(guard); !status.ok()) return status;
      EXPECT_EQ(guard->id(), pool_.id(page + i));
    }
    return absl::OkStatus();
  }

  absl::Status WalkFrom(PageNumber page, bool forwards) const {
    for (int i = 0; i < 40 && page < kPages; ++i, forwards ? ++page : --page) {
      absl::Status status = Check(pool_->FetchShared(pool_.id(page), kWait));
      if (!status.ok()) return status;
    }
    return absl::OkStatus();
  }

  absl::Status FetchSeveral(std::mt19937_64& random) const {
    std::array<PageId, 12> pages;
    for (PageId& page : pages) page = pool_.id(random() % kPages);
    const auto check = [&](size_t index, const SharedGuard& guard) {
      EXPECT_EQ(ValueOf(guard.data()), Expected(pages[index]));
    };
    return pool_->FetchMany(pages, check, kWait);
  }

  uint64_t Expected(PageId id) const {
    return id.number() +
           kPages * changes_[id.number()].load(std::memory_order_relaxed);
  }

  void ExpectNoLostUpdate() const {
    for (size_t page = 0; page < kPages; ++page) {
      EXPECT_OK(Check(pool_->FetchShared(pool_.id(page))));
    }
  }

  TestPool pool_;
  std::array<std::atomic<uint64_t>, kPages> changes_ = {};
  std::atomic<uint64_t> injected_errors_ = 0;
};

TEST(SoakTest, AMomentUnderEveryPolicy) {
  uint64_t round = 0;
  for (const std::string& policy : ReplacerNames()) {
    SCOPED_TRACE(policy);
    Soak soak(policy, std::make_shared<MemoryDiskManager>());
    soak.Round(++round);
    soak.End();
  }
}

TEST(SoakTest, AtLengthOnARealFile) {
  const char* const seconds = std::getenv("BPOOL_SOAK_SECONDS");
  if (seconds == nullptr) GTEST_SKIP() << "scripts/soak runs this";
  const std::chrono::duration<double> tenth(std::atof(seconds) / 10);
  const TempDir dir;
  Soak soak("lru-k", Must(FileDiskManager::Open(dir.Path("soak.db"))));
  const auto start = std::chrono::steady_clock::now();
  uint64_t rounds = 0;
  std::vector<size_t> memory;
  for (int part = 1; part <= 10; ++part) {
    while (std::chrono::steady_clock::now() - start < part * tenth) {
      soak.Round(++rounds);
      ASSERT_FALSE(HasFailure()) << "in round " << rounds;
    }
    memory.push_back(ResidentBytes());
    std::cout << rounds * Soak::kThreads * Soak::kSteps << " operations, "
              << (memory.back() >> 10) << " KiB resident" << std::endl;
  }
  EXPECT_LT(memory.back(), memory[1] * 3 / 2);
  soak.End();
}

}  // namespace
}  // namespace bpool
