#include "bpool/lab/internal/commands/scan.h"

#include <cstdint>
#include <filesystem>
#include <memory>
#include <system_error>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/buffer_pool.h"
#include "bpool/lab/internal/run/scratch_disk.h"

namespace bpool::internal {
namespace {

absl::Status CheckDiskSpace(uint64_t bytes) {
  std::error_code error;
  const auto folder = std::filesystem::temp_directory_path(error);
  const uint64_t available = std::filesystem::space(folder, error).available;
  if (error || bytes <= available) return absl::OkStatus();
  return absl::ResourceExhaustedError(absl::StrCat(
      "the file needs ", bytes >> 20, " MiB, and ", folder.string(), " has ",
      available >> 20, " MiB free; set TMPDIR to another folder"));
}

absl::StatusOr<ScanBenchmark> MakeBenchmark(const ScanBenchmarkOptions& options,
                                            std::shared_ptr<DiskManager> disk,
                                            Monitor& monitor) {
  const ScopedStage stage(monitor, {"writing the page file", "pages",
                                    ScanBenchmark::FilePages(options)});
  return ScanBenchmark::Create(options, std::move(disk), stage.progress());
}

}  // namespace

absl::StatusOr<ScanCommandResult> MeasureScans(
    const ScanCommandOptions& options, Monitor& monitor) {
  ScanBenchmarkOptions sizes = options.benchmark;
  std::shared_ptr<FileDiskManager> table;
  if (!options.file.empty()) {
    BPOOL_ASSIGN_OR_RETURN(
        table, FileDiskManager::Open(options.file, OpenMode::kReadOnly));
    BPOOL_ASSIGN_OR_RETURN(const uint64_t bytes, table->Size());
    if (bytes == 0)
      return absl::InvalidArgumentError(options.file + " is empty");
    sizes.table_disk = table;
    sizes.table_pages = (bytes + sizes.page_size - 1) / sizes.page_size;
  }
  // Writing the file takes long, so first see that the pool and the file fit.
  BPOOL_RETURN_IF_ERROR(
      BufferPool::Create({.frames = sizes.frames, .page_size = sizes.page_size})
          .status());
  BPOOL_RETURN_IF_ERROR(
      CheckDiskSpace(ScanBenchmark::FilePages(sizes) * sizes.page_size));
  BPOOL_ASSIGN_OR_RETURN(const auto disk, CreateScratchDisk(""));
  BPOOL_ASSIGN_OR_RETURN(const ScanBenchmark benchmark,
                         MakeBenchmark(sizes, disk, monitor));

  if (table == nullptr) table = disk;
  ScanCommandResult result = {
      .table_pages = sizes.table_pages,
      .loop_pages = ScanBenchmark::LoopPages(sizes),
      .folder = std::filesystem::absolute(table->name()).parent_path(),
      .direct = table->direct(),
      .backend = table->backend()};
  const ScopedStage stage(
      monitor,
      {"measuring", "runs", options.kinds.size() * options.policies.size()});
  for (const ScanKind kind : options.kinds) {
    for (const std::string& policy : options.policies) {
      BPOOL_ASSIGN_OR_RETURN(std::vector<ScanPhase> phases,
                             benchmark.Run(policy, kind));
      result.runs.push_back({policy, kind, std::move(phases)});
      monitor.Advance(result.runs.size());
    }
  }
  return result;
}

}  // namespace bpool::internal
