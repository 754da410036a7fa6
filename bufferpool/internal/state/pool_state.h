#ifndef BPOOL_BUFFERPOOL_INTERNAL_STATE_POOL_STATE_H_
#define BPOOL_BUFFERPOOL_INTERNAL_STATE_POOL_STATE_H_

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "bpool/bufferpool/internal/hit/hit_path.h"
#include "bpool/bufferpool/internal/state/directory.h"
#include "bpool/bufferpool/internal/state/file_table.h"
#include "bpool/bufferpool/options.h"

namespace bpool::internal {

// A page, and the frame that it was last seen in.
struct Placement {
  PageId page;
  FrameId frame = kNoFrame;
};

// The data that the parts of a pool share.
struct PoolState {
  PoolState(FrameTable table, std::unique_ptr<Replacer> replacer,
            const BufferPoolOptions& options);

  FrameTable& frames() { return hit_path.frames; }

  // Call these without the lock.

  // Counts a hit, and if `report`, sends it on its way to the replacer.
  void RecordHit(const Access& access, bool report) {
    HitLog* const log = hit_path.logs.Mine();
    if (log == nullptr) {
      const PoolLock lock(mutex);
      directory.hit_feed().Record(access, report);
    } else if (log->Record(access, frames()[access.frame], report)) {
      DrainHits();
    }
  }
  // The same for a hit that the fetcher never sees, and so cannot trace.
  void RecordPlainHit(const Access& access) {
    HitLog* const log = hit_path.logs.Mine();
    if (log == nullptr) {
      RecordHit(access, /*report=*/true);
      Trace(access);
    } else if (log->Record(access, frames()[access.frame], /*report=*/true)) {
      DrainHits();
    }
  }
  void Trace(const Access& access) const {
    if (recorder != nullptr) recorder->Record(access.page, access.is_write);
  }
  void DrainHits() {
    const PoolLock lock(mutex);
    directory.hit_feed().DrainMine();
  }

  // Holds the lock only to start, and misses no page that stays put meanwhile.
  void ForEachResident(
      absl::FunctionRef<void(FrameId, PageId, FrameState)> visit);

  // The resident pages whose id and state `wanted` accepts.
  std::vector<Placement> Select(
      absl::FunctionRef<bool(PageId, FrameState)> wanted);

  // Returns the first error. For a file that another thread closes meanwhile,
  // the outcome of that stands in for the visit.
  absl::Status ForEachFile(absl::FunctionRef<absl::Status(FileId)> visit);

  HitPath hit_path;
  // While it is set no thread has a log, so hits with one need not look at it.
  const std::shared_ptr<TraceRecorder> recorder;

  alignas(64) SpinningMutex mutex;
  // Guarded by `mutex`.
  Directory directory;
  FileTable files;
  uint64_t misses = 0;
  uint64_t reads = 0;
  uint64_t write_stalls = 0;
  std::condition_variable_any file_released;  // By a user or a closer.
};

// Keeps a file open without the pool's lock.
class FileUse {
 public:
  static absl::StatusOr<FileUse> Begin(PoolState& pool, FileId id);
  FileUse(FileUse&& other) noexcept
      : pool_(other.pool_), file_(std::exchange(other.file_, nullptr)) {}
  ~FileUse();

  OpenFile& operator*() const { return *file_; }
  OpenFile* operator->() const { return file_; }

 private:
  FileUse(PoolState& pool, OpenFile& file) : pool_(pool), file_(&file) {}

  PoolState& pool_;
  OpenFile* file_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_STATE_POOL_STATE_H_
