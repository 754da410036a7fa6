// This folder drives real pools on real files, where sim/ only counts. Every
// page holds a content that follows from its number and from how often it was
// written (page_content.h), so each fetch also checks the pool.

#ifndef BPOOL_LAB_INTERNAL_RUN_REPLAY_H_
#define BPOOL_LAB_INTERNAL_RUN_REPLAY_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "bpool/bufferpool/buffer_pool.h"
#include "bpool/lab/internal/support/progress_callback.h"
#include "bpool/lab/internal/trace/stored_trace.h"
#include "bpool/lab/simulator.h"
#include "bpool/storage/disk_manager.h"

namespace bpool::internal {

struct ReplayOptions {
  BufferPoolOptions pool;  // Its page size is replaced by the file's.
  size_t threads = 1;      // They take turns at short stretches of the trace.
  ProgressCallback progress;  // Called on the caller's thread.
};

struct ReplayResult {
  // Here write-backs include the pages that the pool cleaned ahead of need.
  Counts counts;
  absl::Duration elapsed;  // Fetching and checking; not reading the trace.
  PoolStats stats;         // Just before the pool was closed.
  std::optional<SizeAdvice> advice;
};

// Replays one trace through real pools on one page file, and checks the content
// of every page fetched. Not thread-safe.
class Replayer {
 public:
  // Makes a page file on `disk`, which must be empty, with a page for each of
  // the trace's pages, in the same order. `progress` counts pages.
  static absl::StatusOr<Replayer> Create(StoredTrace trace,
                                         std::shared_ptr<DiskManager> disk,
                                         size_t page_size = kDefaultPageSize,
                                         const ProgressCallback& progress = {});

  // Replays the whole trace through a new, empty pool, and closes that.
  // DataLoss if a page does not hold what was last written to it.
  absl::StatusOr<ReplayResult> Replay(const ReplayOptions& options);

 private:
  Replayer(StoredTrace trace, std::shared_ptr<DiskManager> disk,
           size_t page_size);

  absl::Status Serve(const Reference& reference, BufferPool& pool, FileId file);

  StoredTrace trace_;
  std::shared_ptr<DiskManager> disk_;
  size_t page_size_;
  absl::flat_hash_map<PageId, PageNumber> numbers_;  // By the trace's id.
  // The writes so far, by page number. Each is guarded by its page's latch.
  std::vector<uint32_t> versions_;
};

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_RUN_REPLAY_H_
