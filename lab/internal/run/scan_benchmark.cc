#include "bpool/lab/internal/run/scan_benchmark.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <random>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/mutex.h"
#include "bpool/base/status_macros.h"
#include "bpool/base/thread_annotations.h"
#include "bpool/bufferpool/scan.h"
#include "bpool/lab/internal/run/latencies.h"
#include "bpool/lab/internal/run/page_content.h"
#include "bpool/lab/internal/support/parallel.h"

namespace bpool::internal {
namespace {

constexpr int kWarmUpPasses = 3;
constexpr int kLoopPasses = 3;

// What one phase's requests met with.
struct Tally {
  ScanPhase ToPhase(std::string name) const {
    return {std::move(name), latencies.count(), hits, latencies.Percentile(50),
            latencies.Percentile(99)};
  }

  Latencies latencies;
  uint64_t hits = 0;
};

// Gives each thread of each phase a seed of its own.
class SeedSource {
 public:
  uint64_t Next() BPOOL_EXCLUDES(mutex_) {
    const MutexLock lock(mutex_);
    return random_();
  }

 private:
  Mutex mutex_;
  std::mt19937_64 random_ BPOOL_GUARDED_BY(mutex_);
};

// A new, empty pool on the benchmark's file, and the phases that can be run on
// it. In the file the hot pages come first, and the table follows them.
class Trial {
 public:
  static absl::StatusOr<Trial> Start(const ScanBenchmarkOptions& options,
                                     const std::shared_ptr<DiskManager>& disk,
                                     const std::string& policy, ScanKind kind) {
    BPOOL_ASSIGN_OR_RETURN(auto pool,
                           BufferPool::Create({.frames = options.frames,
                                               .page_size = options.page_size,
                                               .policy = policy}));
    BPOOL_ASSIGN_OR_RETURN(auto pages,
                           PageFile::Open(disk, {.mode = OpenMode::kReadOnly}));
    BPOOL_ASSIGN_OR_RETURN(const FileId file,
                           pool->AttachFile(std::move(pages)));
    PageId table(file, static_cast<PageNumber>(options.hot_pages));
    if (options.table_disk != nullptr) {
      BPOOL_ASSIGN_OR_RETURN(
          pages,
          PageFile::Open(options.table_disk, {.mode = OpenMode::kReadOnly,
                                              .page_size = options.page_size,
                                              .kind = FileKind::kRaw}));
      BPOOL_ASSIGN_OR_RETURN(const FileId raw,
                             pool->AttachFile(std::move(pages)));
      table = {raw, 0};
    }
    return Trial(options, kind, std::move(pool), file, table);
  }

  absl::Status WarmUp() {
    Tally ignored;
    for (int pass = 0; pass < kWarmUpPasses; ++pass) {
      for (size_t page = 0; page < options_.hot_pages; ++page) {
        BPOOL_RETURN_IF_ERROR(Fetch(file_, page, ignored));
      }
    }
    return absl::OkStatus();
  }

  // As many lookups as there are hot pages, with no scan.
  absl::StatusOr<ScanPhase> LookupsAlone(std::string name) {
    PhaseState state = {.allowed = options_.hot_pages, .more_to_come = false};
    BPOOL_RETURN_IF_ERROR(ParallelFor(options_.threads, options_.threads,
                                      [&](size_t) { return LookUp(state); }));
    return EndPhase(state, std::move(name));
  }

  absl::StatusOr<ScanPhase> LookupsBesideScan() {
    PhaseState state;
    double speed = 0;
    std::atomic<size_t> scanned = 0;
    std::atomic<size_t> scanning = options_.scanners;
    const Clock::time_point start = Clock::now();
    const auto scan = [&](size_t part) {
      const size_t begin = options_.table_pages * part / options_.scanners;
      const size_t end = options_.table_pages * (part + 1) / options_.scanners;
      Tally ignored;
      absl::Status status = ScanTable(begin, end, ignored, [&] {
        state.allowed = static_cast<uint64_t>(static_cast<double>(++scanned) *
                                              options_.lookups_per_page);
      });
      if (--scanning > 0) return status;
      speed = Speed(options_.table_pages, start);
      state.allowed = 0;  // Those that have fallen behind are not "during".
      state.more_to_come = false;
      return status;
    };
    const size_t tasks = options_.scanners + options_.threads;
    BPOOL_RETURN_IF_ERROR(ParallelFor(tasks, tasks, [&](size_t task) {
      return task < options_.scanners ? scan(task) : LookUp(state);
    }));
    ScanPhase phase = EndPhase(state, "during");
    phase.scan_mib_per_second = speed;
    return phase;
  }

  absl::StatusOr<ScanPhase> Loop() {
    const size_t pages = ScanBenchmark::LoopPages(options_);
    Tally tally;
    BPOOL_RETURN_IF_ERROR(ScanTable(0, pages, tally, [] {}));
    tally = {};
    // To the scan itself a page that it has read ahead looks resident.
    const uint64_t hits_before = pool_->Stats().hits;
    const Clock::time_point start = Clock::now();
    for (int pass = 0; pass < kLoopPasses; ++pass) {
      BPOOL_RETURN_IF_ERROR(ScanTable(0, pages, tally, [] {}));
    }
    ScanPhase phase = tally.ToPhase("loop");
    phase.scan_mib_per_second = Speed(phase.requests, start);
    phase.hits = pool_->Stats().hits - hits_before;
    return phase;
  }

 private:
  // What the threads of one phase share. A lookup may start while `taken` is
  // below `allowed`, which the scan raises as it goes.
  struct PhaseState {
    std::atomic<uint64_t> allowed = 0;
    std::atomic<bool> more_to_come = true;  // Whether `allowed` may still rise.
    std::atomic<uint64_t> taken = 0;
    Mutex mutex;
    Tally tally BPOOL_GUARDED_BY(mutex);  // Of the threads that have finished.
  };

  Trial(const ScanBenchmarkOptions& options, ScanKind kind,
        std::unique_ptr<BufferPool> pool, FileId file, PageId table)
      : options_(options),
        kind_(kind),
        pool_(std::move(pool)),
        file_(file),
        table_(table) {}

  ScanPhase EndPhase(PhaseState& state, std::string name) const {
    const MutexLock lock(state.mutex);
    ScanPhase phase = state.tally.ToPhase(std::move(name));
    for (PageNumber page = 0; page < options_.hot_pages; ++page) {
      if (pool_->Inspect({file_, page})) ++phase.hot_pages_resident;
    }
    return phase;
  }

  absl::Status Verify(const SharedGuard& guard) const {
    const PageNumber page = guard.id().number();
    if (guard.id().file() != file_ ||
        PageContent(page, 0).Matches(guard.data()))
      return absl::OkStatus();
    return absl::DataLossError(
        absl::StrCat("page ", page, " has the wrong content"));
  }

  absl::Status Fetch(FileId file, size_t page, Tally& tally) {
    const PageId id(file, static_cast<PageNumber>(page));
    if (pool_->Inspect(id)) ++tally.hits;
    const Clock::time_point start = Clock::now();
    BPOOL_ASSIGN_OR_RETURN(
        const SharedGuard guard,
        pool_->FetchShared(id, {.wait = absl::InfiniteDuration()}));
    tally.latencies.Add(Clock::now() - start);
    return Verify(guard);
  }

  // One thread's lookups, for as long as the phase allows any.
  absl::Status LookUp(PhaseState& state) {
    std::mt19937_64 random(seeds_->Next());
    Tally mine;
    while (true) {
      uint64_t taken = state.taken;
      if (taken >= state.allowed) {
        if (!state.more_to_come) break;
        std::this_thread::sleep_for(std::chrono::microseconds(100));
      } else if (state.taken.compare_exchange_weak(taken, taken + 1)) {
        BPOOL_RETURN_IF_ERROR(
            Fetch(file_, random() % options_.hot_pages, mine));
      }
    }
    const MutexLock lock(state.mutex);
    state.tally.latencies.Merge(mine.latencies);
    state.tally.hits += mine.hits;
    return absl::OkStatus();
  }

  absl::Status ScanTable(size_t begin, size_t end, Tally& tally,
                         absl::FunctionRef<void()> on_page) {
    const size_t first = table_.number();
    std::optional<Scan> scan;
    if (kind_ == ScanKind::kHinted) {
      scan.emplace(*pool_, table_.file(),
                   static_cast<PageNumber>(first + begin),
                   static_cast<PageNumber>(first + end));
    }
    for (size_t page = begin; page < end; ++page, on_page()) {
      if (!scan) {
        BPOOL_RETURN_IF_ERROR(Fetch(table_.file(), first + page, tally));
        continue;
      }
      const Clock::time_point start = Clock::now();
      BPOOL_ASSIGN_OR_RETURN(const SharedGuard guard,
                             scan->Next(absl::InfiniteDuration()));
      tally.latencies.Add(Clock::now() - start);
      BPOOL_RETURN_IF_ERROR(Verify(guard));
    }
    return absl::OkStatus();
  }

  double Speed(uint64_t pages, Clock::time_point start) const {
    return static_cast<double>(pages * options_.page_size) / (1 << 20) /
           std::chrono::duration<double>(Clock::now() - start).count();
  }

  ScanBenchmarkOptions options_;
  ScanKind kind_;
  std::unique_ptr<BufferPool> pool_;
  FileId file_;
  PageId table_;  // Its first page.
  // Behind a pointer, so that a Trial can be moved.
  std::unique_ptr<SeedSource> seeds_ = std::make_unique<SeedSource>();
};

}  // namespace

uint64_t ScanBenchmark::FilePages(const ScanBenchmarkOptions& options) {
  if (options.table_disk != nullptr) return options.hot_pages;
  return options.hot_pages + std::max(options.table_pages, LoopPages(options));
}

size_t ScanBenchmark::LoopPages(const ScanBenchmarkOptions& options) {
  const size_t pages = options.frames + options.frames / 20 + 1;
  return options.table_disk != nullptr ? std::min(pages, options.table_pages)
                                       : pages;
}

absl::StatusOr<ScanBenchmark> ScanBenchmark::Create(
    const ScanBenchmarkOptions& options, std::shared_ptr<DiskManager> disk,
    const ProgressCallback& progress) {
  if (options.hot_pages == 0 || options.table_pages == 0 ||
      options.threads == 0 || options.scanners == 0) {
    return absl::InvalidArgumentError(
        "a scan benchmark needs a table, a hot set and a thread");
  }
  BPOOL_RETURN_IF_ERROR(
      MakePageFile(disk, options.page_size, FilePages(options), progress));
  return ScanBenchmark(options, std::move(disk));
}

ScanBenchmark::ScanBenchmark(const ScanBenchmarkOptions& options,
                             std::shared_ptr<DiskManager> disk)
    : options_(options), disk_(std::move(disk)) {}

absl::StatusOr<std::vector<ScanPhase>> ScanBenchmark::Run(
    const std::string& policy, ScanKind kind) const {
  std::vector<ScanPhase> phases(4);
  {
    BPOOL_ASSIGN_OR_RETURN(Trial trial,
                           Trial::Start(options_, disk_, policy, kind));
    BPOOL_RETURN_IF_ERROR(trial.WarmUp());
    BPOOL_ASSIGN_OR_RETURN(phases[0], trial.LookupsAlone("before"));
    BPOOL_ASSIGN_OR_RETURN(phases[1], trial.LookupsBesideScan());
    BPOOL_ASSIGN_OR_RETURN(phases[2], trial.LookupsAlone("after"));
  }
  BPOOL_ASSIGN_OR_RETURN(Trial trial,
                         Trial::Start(options_, disk_, policy, kind));
  BPOOL_ASSIGN_OR_RETURN(phases[3], trial.Loop());
  return phases;
}

}  // namespace bpool::internal
