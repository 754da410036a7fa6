// A scan and one thread of uniform lookups, together and alone.

#include <atomic>
#include <chrono>
#include <optional>
#include <random>
#include <thread>

#include "bpool/bench/io/table.h"
#include "bpool/bufferpool/scan.h"

namespace bpool::bench {
namespace {

class SharedDevice {
 public:
  struct Rates {
    double scan = 0;     // MiB/s.
    double lookups = 0;  // Thousands a second.
  };

  explicit SharedDevice(std::shared_ptr<const Table> table)
      : table_(std::move(table)),
        pool_(Must(BufferPool::Create({.frames = kPoolFrames}))),
        file_(table_->Attach(*pool_)) {
    Turn(/*scan=*/true, /*look_up=*/false);  // Fills the pool.
  }

  Rates Turn(bool scan, bool look_up) {
    std::atomic<bool> stop = false;
    size_t scanned = 0;
    size_t lookups = 0;
    const double seconds = Seconds([&] {
      const std::jthread scanner([&] {
        for (; scan && !stop; ++scanned) ScanOnePage();
        scan_.reset();
      });
      const std::jthread reader([&] {
        for (; look_up && !stop; ++lookups) LookUp();
      });
      std::this_thread::sleep_for(std::chrono::milliseconds(700));
      stop = true;
    });
    return {static_cast<double>(scanned * kPageSize) / (1 << 20) / seconds,
            static_cast<double>(lookups) / 1000 / seconds};
  }

 private:
  void LookUp() {
    const auto page = static_cast<PageNumber>(random_() % table_->pages());
    CheckPage(page, Must(pool_->FetchShared({file_, page})).data());
  }

  void ScanOnePage() {
    if (!scan_ || cursor_ == 0) scan_.emplace(*pool_, file_, cursor_);
    CheckPage(cursor_, Must(scan_->Next()).data());
    if (++cursor_ == table_->pages()) cursor_ = 0;
  }

  const std::shared_ptr<const Table> table_;
  const std::unique_ptr<BufferPool> pool_;
  const FileId file_;
  std::mt19937_64 random_;
  std::optional<Scan> scan_;
  PageNumber cursor_ = 0;
};

}  // namespace

std::vector<Contestant> SharedScan(const std::shared_ptr<const Table>& table) {
  const auto device = std::make_shared<SharedDevice>(table);
  return {Measured("bpool", [=] { return device->Turn(true, true).scan; }),
          Measured("the scan alone",
                   [=] { return device->Turn(true, false).scan; })};
}

std::vector<Contestant> SharedLookups(
    const std::shared_ptr<const Table>& table) {
  const auto device = std::make_shared<SharedDevice>(table);
  return {Measured("bpool", [=] { return device->Turn(true, true).lookups; }),
          Measured("the lookups alone",
                   [=] { return device->Turn(false, true).lookups; })};
}

}  // namespace bpool::bench
