// The `io` suite: how near the pool comes to the speed of the device.

#include <algorithm>
#include <memory>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/bench/comparison.h"
#include "bpool/bench/io/bare.h"
#include "bpool/bench/io/table.h"
#include "bpool/bufferpool/scan.h"

namespace bpool::bench {
namespace {

constexpr size_t kDepth = 32;
constexpr size_t kLargeBlock = 256 * 1024;

// One table serves all cases.
const std::shared_ptr<const Table>& TheTable() {
  static const auto table = std::make_shared<const Table>();
  return table;
}

// Its memory has been touched, as a pool's is that has been in use.
std::shared_ptr<BufferPool> UsedPool() {
  std::shared_ptr<BufferPool> pool =
      Must(BufferPool::Create({.frames = kPoolFrames}));
  for (Scan scan(*pool, TheTable()->Attach(*pool), 0, kPoolFrames);
       !scan.done();)
    Must(scan.Next());
  Must(pool->Close());
  return pool;
}

// Each turn begins with an empty pool.
Contestant OurScan(const std::shared_ptr<const Table>& table, IoBackend backend,
                   std::string name = "bpool") {
  return Measured(std::move(name), [table, backend, pool = UsedPool()] {
    const FileId file = table->Attach(*pool, {.io = {.backend = backend}});
    const double seconds = Seconds([&] {
      if (ScanAll(*pool, file) != table->pages())
        Die("the scan left out pages");
    });
    Must(pool->Close());
    return table->mebibytes() / seconds;
  });
}

Contestant BareScan(std::string name, const std::shared_ptr<BareIo>& bare,
                    const std::function<void(BareIo&)>& scan) {
  return Measured(std::move(name), [bare, scan] {
    TheTable()->DropKernelCache();
    return TheTable()->mebibytes() / Seconds([&] { scan(*bare); });
  });
}

Contestant BestRingScan(const std::shared_ptr<BareIo>& bare, bool checksum) {
  struct Setting {
    size_t block;
    size_t depth;
    double seconds = 0;
  };
  std::vector<Setting> settings;
  for (const size_t kibibytes : {128U, 256U, 1024U, 4096U}) {
    for (const size_t depth : {4U, 8U, 32U})
      settings.push_back({kibibytes * 1024, depth});
  }
  for (int round = 0; round < 2; ++round) {
    for (auto& setting : settings) {
      setting.seconds += Seconds([&] {
        bare->RingScan(setting.block, setting.depth, 512 << 20, checksum);
      });
    }
  }
  const Setting best = std::ranges::min(settings, {}, &Setting::seconds);
  return BareScan(
      absl::StrCat("io_uring at ", best.block / 1024, " KiB and depth ",
                   best.depth, checksum ? " with checksums" : ""),
      bare, [=](BareIo& io) {
        io.RingScan(best.block, best.depth, ~uint64_t{0}, checksum);
      });
}

std::vector<Contestant> Scans() {
  const auto bare = std::make_shared<BareIo>(*TheTable());
  return {OurScan(TheTable(), IoBackend::kIoUring), BestRingScan(bare, false),
          BestRingScan(bare, true),
          BareScan("cold mmap", bare, &BareIo::MmapScan),
          BareScan("buffered read", bare,
                   [](BareIo& io) { io.PreadScan(kLargeBlock, false); })};
}

std::vector<Contestant> FallbackScans() {
  return {OurScan(TheTable(), IoBackend::kThreads),
          BareScan("O_DIRECT pread of 256 KiB",
                   std::make_shared<BareIo>(*TheTable()),
                   [](BareIo& io) { io.PreadScan(kLargeBlock, true); })};
}

std::vector<Contestant> LargeAndSmallScans() {
  return {OurScan(std::make_shared<const Table>(10 * kTablePages),
                  IoBackend::kAutomatic),
          OurScan(TheTable(), IoBackend::kAutomatic,
                  "bpool on a tenth of the file")};
}

// The most that the process grows by during a scan in a new pool.
Contestant ScanMemory(std::string name,
                      const std::shared_ptr<const Table>& table) {
  return Measured(std::move(name), [table] {
    const double before = ResidentBytes();
    const auto pool = Must(BufferPool::Create({.frames = kPoolFrames}));
    double most = 0;
    size_t pages = 0;
    for (Scan scan(*pool, table->Attach(*pool)); !scan.done();
         Must(scan.Next())) {
      if (++pages % kPoolFrames == 0)
        most = std::max(most, ResidentBytes() - before);
    }
    return most / (1 << 20);
  });
}

std::vector<Contestant> LargeAndSmallMemory() {
  return {ScanMemory("bpool", std::make_shared<const Table>(10 * kTablePages)),
          ScanMemory("bpool on a tenth of the file", TheTable())};
}

// A contestant that does `work` on the next `count` pages of a random order,
// and whose figure is thousands of pages a second. `work` returns its seconds.
Contestant OnRandomPages(
    std::string name, size_t count, uint64_t seed,
    const std::function<double(std::span<PageNumber>)>& work) {
  return Measured(std::move(name),
                  [count, work, pages = TheTable()->Shuffled(seed),
                   next = size_t{0}]() mutable {
                    TheTable()->DropKernelCache();
                    if (next + count > pages.size()) next = 0;
                    next += count;
                    return static_cast<double>(count) / 1000 /
                           work(std::span(pages).subspan(next - count, count));
                  });
}

void FetchAll(BufferPool& pool, FileId file, std::span<const PageNumber> pages,
              size_t ahead) {
  for (size_t fetched = 0, asked = 0; fetched < pages.size(); ++fetched) {
    for (; ahead > 0 && asked < std::min(fetched + ahead, pages.size());
         ++asked) {
      const PageId page(file, pages[asked]);
      pool.Prefetch({&page, 1});
    }
    CheckPage(pages[fetched],
              Must(pool.FetchShared({file, pages[fetched]})).data());
  }
}

// The pool is full of other pages, so every fetch evicts one and reads one.
Contestant OurMisses(size_t count, size_t ahead) {
  constexpr uint64_t kSeed = 1;
  const std::shared_ptr<BufferPool> pool = UsedPool();
  const FileId file = TheTable()->Attach(*pool);
  const std::vector<PageNumber> order = TheTable()->Shuffled(kSeed);
  FetchAll(*pool, file, std::span(order).last(kPoolFrames), 256);
  return OnRandomPages("bpool", count, kSeed, [=](std::span<PageNumber> pages) {
    const uint64_t reads = pool->Stats().reads;
    const double seconds =
        Seconds([&] { FetchAll(*pool, file, pages, ahead); });
    if (pool->Stats().reads != reads + count)
      Die("a page was not read exactly once");
    return seconds;
  });
}

std::vector<Contestant> SyncMisses() {
  constexpr size_t kCount = 8000;
  const auto bare = std::make_shared<BareIo>(*TheTable());
  return {OurMisses(kCount, 0),
          OnRandomPages("O_DIRECT pread", kCount, 2, [bare](auto pages) {
            return Seconds([&] { bare->Pread(pages); });
          })};
}

std::vector<Contestant> PrefetchedMisses() {
  constexpr size_t kCount = 50'000;
  const auto bare = std::make_shared<BareIo>(*TheTable());
  return {OurMisses(kCount, kDepth),
          OnRandomPages("io_uring at depth 32", kCount, 2, [bare](auto pages) {
            return Seconds([&] { bare->RingRead(pages, kDepth); });
          })};
}

// Both sides first read their pages, untimed. The peer sorts them, as we do.
std::vector<Contestant> Flushes(bool protection) {
  constexpr size_t kCount = kPoolFrames / 2;
  const auto bare = std::make_shared<BareIo>(*TheTable());
  const auto ours = [protection,
                     pool = UsedPool()](std::span<PageNumber> pages) {
    const FileId file =
        TheTable()->Attach(*pool, {.torn_write_protection = protection});
    FetchAll(*pool, file, pages, 256);
    for (const PageNumber page : pages)
      Must(pool->FetchExclusive({file, page}));
    if (pool->Stats().dirty != kCount) Die("some pages were written early");
    const double seconds = Seconds([&] { Must(pool->FlushAll()); });
    Must(pool->Close());
    return seconds;
  };
  const auto theirs = [bare](std::span<PageNumber> pages) {
    std::ranges::sort(pages);
    bare->RingRead(pages, kDepth);
    return Seconds([&] { bare->RingWriteAndSync(pages, kDepth); });
  };
  return {OnRandomPages("bpool", kCount, 1, ours),
          OnRandomPages("io_uring at depth 32 and a sync", kCount, 2, theirs)};
}

std::vector<Case> Cases() {
  std::vector<Case> cases = {
      {"scan", "MiB/s", Scans},
      {"scan-fallback", "MiB/s", FallbackScans},
      {"miss-sync", "kpages/s", SyncMisses},
      {"miss-prefetch", "kpages/s", PrefetchedMisses},
      {"flush", "kpages/s", [] { return Flushes(false); }},
      {"flush-protected", "kpages/s", [] { return Flushes(true); }},
      {"mixed", "lookups/s", [] { return MixedLoad(TheTable(), false); }},
      {"mixed-scan", "MiB/s", [] { return MixedLoad(TheTable(), true); }},
      {.name = "scan-10x",
       .unit = "MiB/s",
       .set_up = LargeAndSmallScans,
       .only_if_named = true},
      {.name = "scan-10x-memory",
       .unit = "MiB",
       .set_up = LargeAndSmallMemory,
       .lower_is_better = true,
       .only_if_named = true},
  };
  for (Case& test_case : cases) test_case.iterations = 1;
  return cases;
}

}  // namespace
}  // namespace bpool::bench

int main(int argc, char** argv) {
  return bpool::bench::RunSuite(argc, argv, bpool::bench::Cases());
}
