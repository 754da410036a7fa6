// A log of records of one size. Record n, counted from 1, has the log sequence
// number n. A real engine would also drop the records that redo no longer
// needs.

#ifndef BPOOL_EXAMPLES_HEAP_TABLE_REDO_LOG_H_
#define BPOOL_EXAMPLES_HEAP_TABLE_REDO_LOG_H_

#include <cstdint>
#include <memory>
#include <mutex>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/storage/disk_manager.h"
#include "bpool/storage/page_id.h"
#include "row.h"

namespace heap_table {

using TableId = uint32_t;

struct Record {
  enum Kind : uint32_t { kStartPage, kInsert, kTruncate, kDrop, kCheckpoint };

  Kind kind = kInsert;
  TableId table = 0;
  uint64_t page = 0;
  bpool::Lsn redo_from = 0;  // For a checkpoint.
  Row row;                   // For the first two kinds.
  uint64_t checksum = 0;     // Of this record and all before it.
};

// Thread-safe, as the pool's own thread may call SyncUpTo.
class RedoLog {
 public:
  explicit RedoLog(std::shared_ptr<bpool::DiskManager> disk)
      : disk_(std::move(disk)) {}

  // Returns the records up to the first that a crash has torn. Call it first.
  absl::StatusOr<std::vector<Record>> Recover();

  bpool::Lsn Append(Record record);
  bpool::Lsn last_lsn();
  absl::Status SyncUpTo(bpool::Lsn lsn);

 private:
  const std::shared_ptr<bpool::DiskManager> disk_;
  std::mutex mutex_;
  bpool::Lsn synced_ = 0;
  std::vector<Record> unsynced_;
  uint64_t checksum_ = 0;
  absl::Status failure_;  // A sync that has failed cannot be tried again.
};

}  // namespace heap_table

#endif  // BPOOL_EXAMPLES_HEAP_TABLE_REDO_LOG_H_
