// The `io` suite: how near the pool comes to the speed of the device.

#include <sys/mman.h>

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

const std::shared_ptr<const Table>& TheLargeTable() {
  static const auto table = std::make_shared<const Table>(10 * kTablePages);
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

using ReadAll = void (*)(BufferPool&, FileId, PageNumber pages);

// Each turn begins with an empty pool.
Contestant OurScan(const std::shared_ptr<const Table>& table, IoBackend backend,
                   std::string name = "bpool", ReadAll read_all = ScanAll) {
  return Measured(
      std::move(name), [table, backend, read_all, pool = UsedPool()] {
        const FileId file = table->Attach(*pool, {.io = {.backend = backend}});
        const double seconds = Seconds([&] {
          read_all(*pool, file, static_cast<PageNumber>(table->pages()));
        });
        Must(pool->Close());
        return table->mebibytes() / seconds;
      });
}

Contestant BareScan(std::string name, const std::shared_ptr<BareIo>& bare,
                    const std::function<void(BareIo&)>& scan,
                    std::string setting = "") {
  const auto measure = [bare, scan] {
    TheTable()->DropKernelCache();
    return TheTable()->mebibytes() / Seconds([&] { scan(*bare); });
  };
  return Measured(std::move(name), measure, std::move(setting));
}

std::vector<Contestant> Scans() {
  const auto bare = std::make_shared<BareIo>(*TheTable());
  std::vector<Contestant> all = {OurScan(TheTable(), IoBackend::kIoUring)};
  const auto add_map = [&](int advice, const char* setting) {
    all.push_back(BareScan(
        "mmap at its best advice", bare,
        [advice](BareIo& io) { io.MmapScan(advice); }, setting));
  };
  add_map(MADV_NORMAL, "no advice");
  add_map(MADV_SEQUENTIAL, "MADV_SEQUENTIAL");
  add_map(MADV_HUGEPAGE, "MADV_HUGEPAGE");
  add_map(MADV_POPULATE_READ, "MADV_POPULATE_READ");
  const auto add_ring = [&](size_t kibibytes, size_t depth, bool checksum) {
    all.push_back(BareScan(
        checksum ? "io_uring hashing each page" : "io_uring at its best", bare,
        [=](BareIo& io) { io.RingScan(kibibytes * 1024, depth, checksum); },
        absl::StrCat(kibibytes, " KiB at depth ", depth)));
  };
  for (const size_t kibibytes : {256U, 1024U, 4096U}) {
    for (const size_t depth : {8U, 32U}) add_ring(kibibytes, depth, false);
  }
  add_ring(1024, 16, true);
  all.push_back(BareScan("buffered read", bare,
                         [](BareIo& io) { io.PreadScan(kLargeBlock, false); }));
  return all;
}

std::vector<Contestant> AgainstOneScan(ReadAll read_all) {
  return {OurScan(TheTable(), IoBackend::kAutomatic, "bpool", read_all),
          OurScan(TheTable(), IoBackend::kAutomatic, "one Scan")};
}

std::vector<Contestant> FallbackScans() {
  return {OurScan(TheTable(), IoBackend::kThreads),
          BareScan("O_DIRECT pread of 256 KiB",
                   std::make_shared<BareIo>(*TheTable()),
                   [](BareIo& io) { io.PreadScan(kLargeBlock, true); })};
}

std::vector<Contestant> LargeAndSmallScans() {
  return {OurScan(TheLargeTable(), IoBackend::kAutomatic),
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
  return {ScanMemory("bpool", TheLargeTable()),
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

using FetchPages = void (*)(BufferPool&, FileId, std::span<const PageNumber>);

template <size_t kAhead>
void FetchEach(BufferPool& pool, FileId file,
               std::span<const PageNumber> pages) {
  for (size_t fetched = 0, asked = 0; fetched < pages.size(); ++fetched) {
    for (; kAhead > 0 && asked < std::min(fetched + kAhead, pages.size());
         ++asked) {
      const PageId page(file, pages[asked]);
      pool.Prefetch({&page, 1});
    }
    CheckPage(pages[fetched],
              Must(pool.FetchShared({file, pages[fetched]})).data());
  }
}

void FetchInBatches(BufferPool& pool, FileId file,
                    std::span<const PageNumber> pages) {
  constexpr size_t kBatch = 64;
  std::vector<PageId> batch;
  for (; !pages.empty(); pages = pages.subspan(batch.size())) {
    batch.clear();
    for (const PageNumber page : pages.first(std::min(pages.size(), kBatch))) {
      batch.emplace_back(file, page);
    }
    Must(pool.FetchMany(batch, [&](size_t index, const SharedGuard& guard) {
      CheckPage(pages[index], guard.data());
    }));
  }
}

// The pool is full of other pages, so every fetch evicts one and reads one.
Contestant OurMisses(size_t count, FetchPages fetch) {
  constexpr uint64_t kSeed = 1;
  const std::shared_ptr<BufferPool> pool = UsedPool();
  const FileId file = TheTable()->Attach(*pool);
  const std::vector<PageNumber> order = TheTable()->Shuffled(kSeed);
  FetchInBatches(*pool, file, std::span(order).last(kPoolFrames));
  return OnRandomPages("bpool", count, kSeed, [=](std::span<PageNumber> pages) {
    const uint64_t reads = pool->Stats().reads;
    const double seconds = Seconds([&] { fetch(*pool, file, pages); });
    if (pool->Stats().reads != reads + count)
      Die("a page was not read exactly once");
    return seconds;
  });
}

std::vector<Contestant> SyncMisses() {
  constexpr size_t kCount = 8000;
  const auto bare = std::make_shared<BareIo>(*TheTable());
  return {OurMisses(kCount, FetchEach<0>),
          OnRandomPages("O_DIRECT pread", kCount, 2, [bare](auto pages) {
            return Seconds([&] { bare->Pread(pages); });
          })};
}

std::vector<Contestant> OverlappedMisses(FetchPages fetch) {
  constexpr size_t kCount = 50'000;
  const auto bare = std::make_shared<BareIo>(*TheTable());
  return {OurMisses(kCount, fetch),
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
    FetchInBatches(*pool, file, pages);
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
      {"scan-plain", "MiB/s", [] { return AgainstOneScan(FetchInOrder); }},
      {"scan-16", "MiB/s", [] { return AgainstOneScan(ScanSixteenParts); }},
      {"shared-scan", "MiB/s", [] { return SharedScan(TheTable()); }},
      {"shared-lookups", "kpages/s", [] { return SharedLookups(TheTable()); }},
      {"miss-sync", "kpages/s", SyncMisses},
      {"miss-prefetch", "kpages/s",
       [] { return OverlappedMisses(FetchEach<kDepth>); }},
      {"miss-batch", "kpages/s",
       [] { return OverlappedMisses(FetchInBatches); }},
      {"flush", "kpages/s", [] { return Flushes(false); }},
      {"flush-protected", "kpages/s", [] { return Flushes(true); }},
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
