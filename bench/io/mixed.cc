// One thread of Zipf lookups, a fifth of them writes, beside one that loops
// full scans.

#include <atomic>
#include <optional>
#include <random>
#include <thread>

#include "bpool/bench/io/table.h"
#include "bpool/bufferpool/scan.h"
#include "bpool/lab/internal/workload/zipf.h"

namespace bpool::bench {
namespace {

constexpr size_t kLookupsPerTurn = 50'000;
constexpr size_t kWarmUpLookups = 1'000'000;

class Mixed {
 public:
  // The peer has `lru`, plain fetches and no background writer.
  Mixed(std::shared_ptr<const Table> table, bool ours)
      : table_(std::move(table)),
        ours_(ours),
        pool_(Must(BufferPool::Create(
            {.frames = kPoolFrames,
             .policy = ours ? std::string(kDefaultPolicy) : "lru",
             .background_writer = ours}))),
        file_(table_->Attach(*pool_)),
        by_popularity_(table_->Shuffled(1)),
        zipf_(table_->pages(), 0.99) {
    // Prefetching only shortens the wait for a full pool. The first turn, with
    // the scan running, is thrown away too.
    std::vector<PageId> pages(256);
    for (size_t done = 0; done < kWarmUpLookups; done += pages.size()) {
      for (PageId& page : pages) page = Draw();
      pool_->Prefetch(pages);
      for (const PageId page : pages) LookUp(page);
    }
    Turn(/*report_scan=*/false);
  }

  double Turn(bool report_scan) {
    std::atomic<bool> stop = false;
    size_t scanned = 0;
    std::thread scanner([&] {
      for (; !stop; ++scanned) ScanOnePage();
      scan_.reset();
    });
    const double seconds = Seconds([&] {
      for (size_t i = 0; i < kLookupsPerTurn; ++i) LookUp(Draw());
    });
    stop = true;
    scanner.join();
    const double mebibytes =
        static_cast<double>(scanned * kPageSize) / (1 << 20);
    return (report_scan ? mebibytes : kLookupsPerTurn) / seconds;
  }

 private:
  PageId Draw() { return {file_, by_popularity_[zipf_(random_)]}; }

  void LookUp(PageId page) {
    if (random_() % 5 == 0) {
      Must(pool_->FetchExclusive(page)).mutable_data().back() ^= std::byte{1};
    } else {
      CheckPage(page.number(), Must(pool_->FetchShared(page)).data());
    }
  }

  void ScanOnePage() {
    if (ours_ && (!scan_ || cursor_ == 0))
      scan_.emplace(*pool_, file_, cursor_);
    CheckPage(cursor_,
              Must(ours_ ? scan_->Next() : pool_->FetchShared({file_, cursor_}))
                  .data());
    if (++cursor_ == table_->pages()) cursor_ = 0;
  }

  const std::shared_ptr<const Table> table_;
  const bool ours_;
  const std::unique_ptr<BufferPool> pool_;
  const FileId file_;
  const std::vector<PageNumber> by_popularity_;
  const internal::ZipfSampler zipf_;
  std::mt19937_64 random_;
  std::optional<Scan> scan_;
  PageNumber cursor_ = 0;
};

}  // namespace

std::vector<Contestant> MixedLoad(const std::shared_ptr<const Table>& table,
                                  bool report_scan) {
  const auto ours = std::make_shared<Mixed>(table, true);
  const auto peer =
      std::make_shared<Mixed>(std::make_shared<const Table>(), false);
  return {Measured("bpool", [=] { return ours->Turn(report_scan); }),
          Measured("bpool with lru; plain fetches; no background writer",
                   [=] { return peer->Turn(report_scan); })};
}

}  // namespace bpool::bench
