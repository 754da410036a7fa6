#ifndef BPOOL_ENGINE_INTERNAL_PAGER_PAGER_H_
#define BPOOL_ENGINE_INTERNAL_PAGER_PAGER_H_

#include <functional>
#include <memory>
#include <mutex>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/bufferpool/buffer_pool.h"
#include "bpool/bufferpool/scan.h"
#include "bpool/engine/internal/format/store_header.h"
#include "bpool/engine/internal/log/log.h"
#include "bpool/engine/internal/pager/edit.h"
#include "bpool/engine/types.h"

namespace bpool::internal {

// Opens each disk when it is needed, so that a refusal leaves no file behind.
struct StoreDisks {
  using Opener =
      std::function<absl::StatusOr<std::shared_ptr<DiskManager>>(OpenMode)>;
  Opener pages;
  Opener log;
};

// The pool and the log, working together: pages that change atomically and
// survive a crash. Knows nothing of the tree's shape. Thread-safe.
class Pager {
 public:
  // Waiting for a frame cannot deadlock, because only the holder of the tree's
  // structure lock ever asks for a page while it holds another.
  static constexpr FetchOptions kWait = {.wait = absl::InfiniteDuration()};

  // Creates or recovers the store as need be. In recovery.cc.
  static absl::StatusOr<std::unique_ptr<Pager>> Open(
      const StoreDisks& disks, const StoreOptions& options);

  BufferPool& pool() { return *pool_; }
  Log& log() { return log_; }
  FileId file() const { return file_; }
  PageId Id(PageNumber page) const { return {file_, page}; }
  const std::string& name() const { return name_; }
  bool read_only() const { return read_only_; }

  absl::StatusOr<SharedGuard> Read(PageNumber page) {
    return pool_->FetchShared(Id(page), kWait);
  }
  absl::StatusOr<ExclusiveGuard> Latch(PageNumber page) {
    return pool_->FetchExclusive(Id(page), kWait);
  }
  absl::Status Copy(PageNumber page, PageBuffer& copy);

  // Latch, for a page that may be just past the file's end. One thread at a
  // time.
  absl::StatusOr<ExclusiveGuard> LatchOrCreate(PageNumber page,
                                               BulkLoad* load = nullptr);

  // Logs the edit as one record, and only then applies it.
  absl::Status Commit(const Edit& edit);

  // Runs `step`, which latches pages and commits at most once, and again after
  // a checkpoint if the log was full. The caller must hold no guard.
  absl::Status WithLogRoom(absl::FunctionRef<absl::Status()> step);

  // Others go on reading and writing meanwhile. The caller must hold no guard.
  absl::Status Checkpoint();

  // The last checkpoint, after which the store needs no log.
  absl::Status EndLog();

  absl::Status Damaged(PageNumber page, absl::string_view why) const;

 private:
  Pager() = default;

  // The steps of Open.
  absl::Status Attach(const StoreDisks& disks, const StoreOptions& options);
  absl::Status ReadOrCreateHeader(OpenMode mode);
  absl::Status CreateEmptyTree();
  absl::Status Recover(const StoreDisks& disks);
  // Returns the page's LSN afterwards.
  absl::StatusOr<Lsn> Redo(Lsn lsn, const Change& change);
  absl::Status BeginLog(const StoreDisks& disks, uint64_t log_bytes);

  // These need `checkpoint_mutex_`, or that there is no other thread.
  absl::Status CheckpointAs(StoreHeader::State state);
  absl::Status WriteHeader(StoreHeader::State state, Lsn redo_from);

  Log log_;  // Outlives the pool, which calls it.
  std::unique_ptr<BufferPool> pool_;
  FileId file_{};
  std::string name_;
  bool read_only_ = false;

  std::mutex checkpoint_mutex_;
  StoreHeader header_;
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_PAGER_PAGER_H_
