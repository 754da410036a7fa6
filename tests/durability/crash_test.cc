// Power cuts against the promise of docs/durability.md.

#include <algorithm>
#include <cstdlib>
#include <iostream>
#include <map>
#include <random>
#include <set>
#include <string>

#include "absl/strings/str_cat.h"
#include "bpool/storage/check.h"
#include "bpool/tests/storage/page_file_helpers.h"
#include "bpool/tests/support/backend_test.h"

namespace bpool {
namespace {

struct CrashOptions {
  uint64_t seed = 0;
  bool protection = true;
  bool disk_errors = false;
  PageNumber first_page = 0;  // Those before it are allocated and left alone.
};

// A seeded workload that knows, for each page, every state in which a crash may
// leave it: those it has had since the last successful sync.
class CrashWorkload {
 public:
  explicit CrashWorkload(
      const CrashOptions& options,
      std::shared_ptr<DiskManager> base = std::make_shared<MemoryDiskManager>())
      : options_(options),
        random_(options.seed),
        disk_(std::make_shared<FaultyDiskManager>(
            std::move(base), FaultyDiskOptions{.seed = options.seed})) {
    if (options.first_page == 0) return;
    const auto file = Must(PageFile::Open(disk_, FileOptions()));
    while (file->page_count() < options.first_page) Must(file->Allocate());
  }

  // Opens the file, checks it and works, until `steps` are done or the power
  // goes at the I/O with this number from now. Returns whether it went.
  bool Live(uint64_t cut_at, int steps) {
    disk_->RestorePower();
    disk_->SetInjector([this, cut = disk_->io_count() + cut_at](const Io& io) {
      if (io.number == cut) return Fault{.cut_power = true};
      const uint64_t odds = io.kind == Io::Kind::kSync ? 150 : 25;
      if (!errors_on_ || random_() % odds != 0) return Fault{};
      return Fault{.error = absl::UnavailableError("EIO"), .tear = true};
    });
    const auto pool =
        Must(BufferPool::Create({.frames = 5, .page_size = kTestPageSize}));
    if (Recover(*pool)) {
      errors_on_ = options_.disk_errors;
      for (int i = 0; i < steps && disk_->has_power() && !sync_failed_; ++i)
        Step(*pool);
      errors_on_ = false;
      sync_failed_ = false;
    }
    const bool was_cut = !disk_->has_power();
    disk_->CutPower();
    return was_cut;
  }

  // What broke the promise, or nothing.
  const std::string& violation() const { return violation_; }

 private:
  static constexpr uint64_t kFree = ~uint64_t{0};
  static constexpr PageNumber kPages = 24;

  PageFileOptions FileOptions() const {
    return {.torn_write_protection = options_.protection,
            .page_size = kTestPageSize,
            .journal_bytes = 6 * kTestPageSize};
  }

  void Violate(const std::string& what) {
    if (disk_->has_power() && violation_.empty()) violation_ = what;
  }

  bool Recover(BufferPool& pool) {
    auto file = PageFile::Open(disk_, FileOptions());
    if (!file.ok()) {
      Violate(file.status().ToString());
      return false;
    }
    for (PageNumber page = options_.first_page;
         page < options_.first_page + kPages; ++page) {
      const auto value = (*file)->IsAllocated(page) ? Get(**file, page) : kFree;
      std::set<uint64_t>& possible =
          possible_.try_emplace(page, std::set{kFree}).first->second;
      if (!value.ok() || !possible.contains(*value)) {
        Violate(value.ok() ? absl::StrCat("page ", page, " holds ", *value)
                           : value.status().ToString());
        return false;
      }
      current_[page] = *value;
      possible = {*value};  // What recovery has shown once must stay.
    }
    file_ = Must(pool.AttachFile(*std::move(file)));
    return true;
  }

  void Set(PageNumber page, uint64_t value) {
    current_[page] = value;
    possible_[page].insert(value);
  }

  void Step(BufferPool& pool) {
    const auto page =
        static_cast<PageNumber>(options_.first_page + random_() % kPages);
    const uint64_t action = random_() % 100;
    absl::Status status;
    if (action < 8) {
      status = pool.FlushAll();
      for (const auto& [number, value] : current_) {
        if (status.ok()) possible_[number] = {value};
      }
    } else if (action >= 90) {
      status = MakeAnEnginesCall(pool, action - 90, page);
    } else if (current_[page] == kFree) {
      const PageNumber lowest =
          std::ranges::find(current_, kFree, [](const auto& entry) {
            return entry.second;
          })->first;
      possible_[lowest].insert(0);  // Even if the call fails half-way.
      const auto guard = pool.NewPage(file_);
      status = guard.status();
      if (guard.ok() && guard->id().number() != lowest)
        Violate("a page was handed out twice");
      if (guard.ok()) Set(lowest, 0);
    } else if (action < 22) {
      status = pool.DeletePage({file_, page});
      if (status.ok()) Set(page, kFree);
    } else {
      status = Overwrite(pool, page);
    }
    sync_failed_ = absl::IsFailedPrecondition(status);
    if (!status.ok() && !errors_on_) Violate(status.ToString());
  }

  absl::Status MakeAnEnginesCall(BufferPool& pool, uint64_t action,
                                 PageNumber page) {
    if (action < 4) {
      possible_[page].insert(0);
      BPOOL_RETURN_IF_ERROR(pool.FetchZeroed({file_, page}).status());
      Set(page, 0);
      return absl::OkStatus();
    }
    if (action < 7) return pool.WriteOldestPages(file_, 2).status();
    if (action < 8) return pool.SyncFile(file_);
    if (action < 9) return pool.ReleaseFreeSpace(file_);
    if (page >= Must(pool.PageCount(file_))) return absl::OkStatus();
    absl::Status status = pool.Truncate(file_, page);
    const bool are_gone = Must(pool.PageCount(file_)) == page;
    for (; are_gone && page < options_.first_page + kPages; ++page) {
      Set(page, kFree);
      if (status.ok()) possible_[page] = {kFree};
    }
    return status;
  }

  absl::Status Overwrite(BufferPool& pool, PageNumber page) {
    BPOOL_ASSIGN_OR_RETURN(const ExclusiveGuard guard,
                           pool.FetchExclusive({file_, page}));
    if (ValueOf(guard.data()) != current_[page]) {
      // A failed sync may have lost it, and then the file says so.
      if (!absl::IsFailedPrecondition(pool.NewPage(file_).status()))
        Violate("a stale read");
      return absl::FailedPreconditionError("a sync failed");
    }
    Fill(guard.mutable_data(), ++last_value_);
    Set(page, last_value_);
    return absl::OkStatus();
  }

  CrashOptions options_;
  std::mt19937_64 random_;
  std::shared_ptr<FaultyDiskManager> disk_;
  FileId file_{};
  std::map<PageNumber, uint64_t> current_;
  std::map<PageNumber, std::set<uint64_t>> possible_;
  uint64_t last_value_ = 0;
  bool errors_on_ = false;
  bool sync_failed_ = false;
  std::string violation_;
};

constexpr uint64_t kNoCut = uint64_t{1} << 40;

// A pool that is destroyed without power complains, thousands of times over.
class QuietStderr {
 public:
  QuietStderr() { testing::internal::CaptureStderr(); }
  ~QuietStderr() { testing::internal::GetCapturedStderr(); }
};

// Returns the first violation, or nothing. Ten cuts share a file, and a third
// of them come so early that they are in recovery.
std::string RunSeededCuts(uint64_t cuts, bool protection) {
  for (uint64_t seed = 0; seed < cuts / 10; ++seed) {
    CrashWorkload workload({.seed = seed,
                            .protection = protection,
                            .disk_errors = seed % 2 == 1,
                            .first_page = seed % 8 < 2 ? 4020U : 0U});
    std::mt19937_64 random(seed);
    for (int cut = 0; cut < 10; ++cut)
      workload.Live(random() % (cut % 3 == 2 ? 20 : 300), 1000);
    workload.Live(kNoCut, 0);
    if (!workload.violation().empty())
      return absl::StrCat("seed ", seed, ": ", workload.violation());
  }
  return "";
}

TEST(CrashTest, SeededPowerCuts) {
  const char* const wanted = std::getenv("BPOOL_POWER_CUTS");
  const uint64_t cuts = wanted != nullptr ? std::stoull(wanted) : 2000;
  const QuietStderr quiet;
  ASSERT_EQ(RunSeededCuts(cuts, /*protection=*/true), "");
  std::cout << cuts << " power cuts, and the promise held\n";
}

TEST(CrashTest, WithoutProtectionTheSameCutsTearPages) {
  const QuietStderr quiet;
  EXPECT_THAT(RunSeededCuts(2000, /*protection=*/false),
              testing::HasSubstr("is damaged"));
}

TEST(ExhaustiveCrashTest, ACutAtEachIoAndAgainAtEachIoOfRecovery) {
  const QuietStderr quiet;
  uint64_t first = 0;
  for (bool more = true; more; ++first) {
    for (uint64_t second = 0; more; ++second) {
      CrashWorkload workload({.seed = 1});
      more = workload.Live(first, 80);
      const bool recovery_was_cut = workload.Live(second, 0);
      workload.Live(kNoCut, 10);
      ASSERT_EQ(workload.violation(), "")
          << "cuts at " << first << " and " << second;
      if (!recovery_was_cut) break;
    }
  }
  EXPECT_GT(first, 100);
}

using FileCrashTest = BackendTest;
INSTANTIATE_TEST_SUITE_P(, FileCrashTest, BothBackends(), BackendName);

TEST_P(FileCrashTest, SeededPowerCuts) {
  const QuietStderr quiet;
  CrashWorkload workload({.seed = 1, .disk_errors = true}, Disk());
  for (uint64_t cut = 0; cut < 20; ++cut) workload.Live(cut * 7, 1000);
  EXPECT_EQ(workload.violation(), "");
}

// Half of a slot survives one crash, and a later, unrelated write to that slot
// happens to supply the other half.
TEST(CrashTest, TwoTornWritesDoNotMakeAStaleSlotWhole) {
  const auto base = std::make_shared<MemoryDiskManager>();
  const PageFileOptions options = {.page_size = kTestPageSize};
  const auto disk = std::make_shared<FaultyDiskManager>(base);
  std::vector<std::byte> half(kTestPageSize / 2);
  std::vector<std::byte> stale_end(kTestPageSize / 2);
  constexpr uint64_t kFirstSlot = 8192;
  {
    const auto file = Must(PageFile::Open(disk, options));
    ASSERT_OK(Put(*file, Must(file->Allocate()), 7));
    ASSERT_OK(Put(*file, 0, 1));
    std::vector<std::byte> slot(kTestPageSize);
    ASSERT_OK(base->Read(kFirstSlot, slot));
    disk->CutPower();
    std::copy_n(slot.begin(), half.size(), half.begin());
    std::ranges::copy(std::span(slot).last(half.size()), stale_end.begin());
    std::fill_n(slot.begin(), half.size(), std::byte{0});
    ASSERT_OK(base->Write(kFirstSlot, slot));
  }
  disk->RestorePower();
  {
    const auto file = Must(PageFile::Open(disk));
    ASSERT_EQ(Must(Get(*file, 0)), 7);
    ASSERT_OK(Put(*file, 0, 1));
    disk->CutPower();
  }
  ASSERT_OK(base->Write(kFirstSlot, half));
  ASSERT_OK(base->Write(kFirstSlot + half.size(), stale_end));
  EXPECT_EQ(Must(Get(*Must(PageFile::Open(base)), 0)), 7);
}

TEST(CrashTest, AReaderSeesTheJournalAndChangesNothing) {
  TestPool pool({.frames = 1}, 2);
  ASSERT_OK(pool.Put(0, 10));
  // Cut while the page goes home, which the first sync has made safe.
  pool.disk().SetInjector([&](const Io& io) {
    return Fault{.tear = io.offset == pool.HomeOffset(0),
                 .cut_power = io.offset == pool.HomeOffset(0)};
  });
  EXPECT_FALSE(pool->FlushAll().ok());
  pool.disk().FailAll(Io::Kind::kWrite, absl::InternalError("a reader wrote"));
  pool.Reopen(/*crash=*/true, {.mode = OpenMode::kReadOnly});
  EXPECT_EQ(Must(pool.Get(0)), 10);
  pool.Destroy();
  const CheckSummary summary =
      Must(CheckPageFile(pool.shared_disk(), [](const std::string&) {}));
  EXPECT_EQ(summary.problems, 0);
  EXPECT_EQ(summary.journaled_pages, 1);
}

}  // namespace
}  // namespace bpool
