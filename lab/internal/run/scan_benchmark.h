// Measures what a table scan does to the lookups beside it. A new pool is
// warmed with a hot set of pages. Lookups in that set are then timed before,
// during and after one scan of a larger table. A last phase, on another new
// pool, loops over a table that just fails to fit.

#ifndef BPOOL_LAB_INTERNAL_RUN_SCAN_BENCHMARK_H_
#define BPOOL_LAB_INTERNAL_RUN_SCAN_BENCHMARK_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "bpool/lab/internal/support/progress_callback.h"
#include "bpool/lab/trace.h"
#include "bpool/storage/disk_manager.h"
#include "bpool/storage/page_image.h"

namespace bpool::internal {

struct ScanBenchmarkOptions {
  size_t page_size = kDefaultPageSize;
  size_t frames = 0;
  size_t table_pages = 0;
  size_t hot_pages = 0;  // Apart from the table; lookups are uniform over them.
  size_t threads = 1;    // That do lookups.
  size_t scanners = 1;   // Threads that each scan a part of the table.
  // If set, this raw file is the table, and `table_pages` must be its size. Its
  // content is not checked.
  std::shared_ptr<DiskManager> table_disk = nullptr;
  // Lookups during the scan, for each page that it reads. Tying them to the
  // scan keeps hit ratios much the same on any device.
  double lookups_per_page = 0.5;
};

enum class ScanKind : uint8_t {
  kHinted,  // Through the scan API.
  kPlain,   // Ordinary fetches, which the pool cannot tell from lookups.
};

struct ScanPhase {
  // "before", "during" and "after" are about the lookups. "loop" is about the
  // fetches of a looping scan, after its first pass, with no lookups.
  std::string name;
  uint64_t requests = 0;
  uint64_t hits = 0;
  absl::Duration p50;
  absl::Duration p99;
  std::optional<double> scan_mib_per_second;
  size_t hot_pages_resident = 0;  // When the phase ended.
};

// Point lookups beside a full table scan, through real pools on one page file.
// Checks the content of every page. Not thread-safe.
class ScanBenchmark {
 public:
  // How many pages the file will have.
  static uint64_t FilePages(const ScanBenchmarkOptions& options);

  // A table that is a twentieth larger than the pool, or all of a raw file that
  // is smaller.
  static size_t LoopPages(const ScanBenchmarkOptions& options);

  // Makes the file on `disk`, which must be empty. `progress` counts pages.
  static absl::StatusOr<ScanBenchmark> Create(
      const ScanBenchmarkOptions& options, std::shared_ptr<DiskManager> disk,
      const ProgressCallback& progress = {});

  // Runs the four phases under `policy`.
  absl::StatusOr<std::vector<ScanPhase>> Run(const std::string& policy,
                                             ScanKind kind) const;

 private:
  ScanBenchmark(const ScanBenchmarkOptions& options,
                std::shared_ptr<DiskManager> disk);

  ScanBenchmarkOptions options_;
  std::shared_ptr<DiskManager> disk_;
};

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_RUN_SCAN_BENCHMARK_H_
