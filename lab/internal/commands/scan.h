// `bpool scan`: measures point lookups beside a full table scan, on a temporary
// file.

#ifndef BPOOL_LAB_INTERNAL_COMMANDS_SCAN_H_
#define BPOOL_LAB_INTERNAL_COMMANDS_SCAN_H_

#include <cstddef>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/lab/internal/commands/monitor.h"
#include "bpool/lab/internal/run/scan_benchmark.h"
#include "bpool/storage/file_disk_manager.h"

namespace bpool::internal {

struct ScanCommandOptions {
  ScanBenchmarkOptions benchmark;
  // It is run for each kind of scan under each policy.
  std::vector<ScanKind> kinds;
  std::vector<std::string> policies;
  // If set, this file is the table. It is only read.
  std::string file;
};

struct ScanCommandResult {
  struct Run {
    std::string policy;
    ScanKind kind = ScanKind::kHinted;
    std::vector<ScanPhase> phases;
  };

  std::vector<Run> runs;  // Kind by kind.
  size_t table_pages = 0;
  size_t loop_pages = 0;  // The pages that the phase "loop" goes round.
  // Where the table was, and how it was read.
  std::string folder;
  bool direct = false;
  IoBackend backend = {};
};

absl::StatusOr<ScanCommandResult> MeasureScans(
    const ScanCommandOptions& options, Monitor& monitor);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_COMMANDS_SCAN_H_
