// A small heap-file engine on the pool's public API. Each table is a file, to
// whose last page rows are appended. Every change goes to a redo log first, so
// whatever was committed survives a crash. It is for one thread at a time, and
// must be opened again after an error.

#ifndef BPOOL_EXAMPLES_HEAP_TABLE_DATABASE_H_
#define BPOOL_EXAMPLES_HEAP_TABLE_DATABASE_H_

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "bpool/bufferpool/buffer_pool.h"
#include "redo_log.h"
#include "row.h"

namespace heap_table {

// Where the files are. A test can put disks that lose power here.
struct Storage {
  static Storage InFolder(const std::string& folder);

  // Creates the file if there is none.
  std::function<absl::StatusOr<std::shared_ptr<bpool::DiskManager>>(
      const std::string& name)>
      open;
  std::function<absl::Status(const std::string& name)> remove;
};

class Database {
 public:
  // Recovers from a crash, if there was one.
  static absl::StatusOr<std::unique_ptr<Database>> Open(
      Storage storage, const bpool::BufferPoolOptions& options);

  // A table exists, empty, as soon as it is named.
  absl::Status Insert(TableId table, const Row& row);
  absl::Status Commit() { return log_.SyncUpTo(log_.last_lsn()); }

  // These two commit too.
  absl::Status Truncate(TableId table);
  absl::Status Drop(TableId table);

  absl::Status Scan(TableId table, const RowVisitor& visit);

  // Writes some of each table's oldest changes, and so shortens the next redo.
  absl::Status Checkpoint(size_t pages_per_table);

  bpool::BufferPool& pool() const { return *pool_; }

 private:
  Database(Storage storage, std::shared_ptr<bpool::DiskManager> log)
      : storage_(std::move(storage)), log_(std::move(log)) {}

  absl::StatusOr<bpool::FileId> FileOf(TableId table);
  absl::Status Redo(const std::vector<Record>& records);
  absl::Status Apply(const Record& record, bpool::Lsn lsn);

  const Storage storage_;
  RedoLog log_;  // It outlives the pool, whose last writes may sync it.
  std::unique_ptr<bpool::BufferPool> pool_;
  std::map<TableId, bpool::FileId> files_;
};

}  // namespace heap_table

#endif  // BPOOL_EXAMPLES_HEAP_TABLE_DATABASE_H_
