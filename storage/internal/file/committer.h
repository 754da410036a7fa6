#ifndef BPOOL_STORAGE_INTERNAL_FILE_COMMITTER_H_
#define BPOOL_STORAGE_INTERNAL_FILE_COMMITTER_H_

#include <atomic>
#include <deque>
#include <mutex>
#include <shared_mutex>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/base/port/memory_region.h"
#include "bpool/base/unshared_status.h"
#include "bpool/storage/disk_manager.h"
#include "bpool/storage/internal/format/allocation_map.h"
#include "bpool/storage/internal/format/file_header.h"
#include "bpool/storage/internal/format/journal.h"
#include "bpool/storage/internal/io/io_batch.h"

namespace bpool::internal {

// Makes a page file durable, in an order that a crash cannot break. Each step
// ends with a sync, and is left out if it has nothing to do:
//
//   1. The journal's slots.
//   2. Their pages at home, every other page written, and the maps of groups
//      that the header on disk does not cover yet.
//   3. The first copies of the changed maps and of the header, whose new epoch
//      retires the slots.
//   4. The second copies.
//
// Thread-safe. A commit and page writes exclude each other; reads go on.
class Committer {
 public:
  using WritePermit = std::shared_lock<std::shared_mutex>;

  Committer(DiskManager& disk, const FileHeader& header, AllocationMap& map,
            Journal& journal);

  // Pages may be written while the permit is held.
  absl::StatusOr<WritePermit> BeginWrite();

  // After a failed write it can be tried again. After a failed sync it fails
  // for good, as does BeginWrite: the kernel may have dropped the data, and
  // would report the next sync as a success.
  absl::Status Commit();

  // Commits unless another thread has just made room in the journal.
  absl::Status MakeRoomInJournal();

  // An error once a sync has failed.
  absl::Status refusal() const {
    return sync_failed_.load() ? Unshared(refusal_) : absl::OkStatus();
  }

 private:
  absl::Status CommitExclusively();
  void PlanSteps();
  absl::Status FinishSteps();
  absl::Status SyncDisk();
  absl::Status FailForGood(const absl::Status& cause);

  DiskManager& disk_;
  AllocationMap& map_;
  Journal& journal_;
  const FileLayout layout_;

  // A commit holds `turnstile_` while it waits for `gate_`, or a steady stream
  // of writes would keep it out.
  std::mutex turnstile_;
  std::shared_mutex gate_;
  std::atomic<bool> has_unsynced_writes_ = false;
  std::atomic<bool> sync_failed_ = false;

  // Changed only while `turnstile_` and `gate_` are both held.
  FileHeader header_;  // As on disk, once `steps_` is empty.
  absl::Status refusal_;
  // Steps 2 to 4. After an error they are resumed before anything else is
  // written, as they may have left a copy torn, or the slots retired.
  std::deque<std::vector<Transfer>> steps_;
  std::vector<IoBuffer> step_buffers_;
};

}  // namespace bpool::internal

#endif  // BPOOL_STORAGE_INTERNAL_FILE_COMMITTER_H_
