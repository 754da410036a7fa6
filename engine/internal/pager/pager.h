#ifndef BPOOL_ENGINE_INTERNAL_PAGER_PAGER_H_
#define BPOOL_ENGINE_INTERNAL_PAGER_PAGER_H_

#include <atomic>
#include <deque>
#include <memory>
#include <string>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/base/mutex.h"
#include "bpool/bufferpool/buffer_pool.h"
#include "bpool/bufferpool/scan.h"
#include "bpool/engine/internal/format/store_header.h"
#include "bpool/engine/internal/log/log.h"
#include "bpool/engine/internal/pager/edit.h"
#include "bpool/engine/internal/pager/inspection.h"
#include "bpool/engine/internal/pager/store_files.h"
#include "bpool/engine/types.h"

namespace bpool::internal {

// A page to read: latched in its frame, or a copy if no frame could be had.
class PageView {
 public:
  explicit PageView(SharedGuard guard) : guard_(std::move(guard)) {}
  explicit PageView(std::unique_ptr<PageBuffer> copy)
      : copy_(std::move(copy)) {}

  Bytes data() const {
    return copy_ != nullptr ? Bytes(*copy_) : guard_.data();
  }
  void Release() { guard_.Release(); }

 private:
  SharedGuard guard_;
  std::unique_ptr<PageBuffer> copy_;
};

// The pool and the log, working together: pages that change atomically and
// survive a crash. Knows nothing of the tree's shape. Thread-safe.
//
// Its users may be left by an exception at any point, since nothing changes
// before a Commit, and a Commit allocates nothing once it has its record.
class Pager {
 public:
  // Waiting for a frame cannot deadlock, because only the holder of the tree's
  // structure lock ever asks for a page while it holds another.
  static constexpr FetchOptions kWait = {.wait = absl::InfiniteDuration()};

  // Creates or recovers the store as need be. In opening.cc.
  static absl::StatusOr<std::unique_ptr<Pager>> Open(
      StoreFiles files, const StoreOptions& options);

  BufferPool& pool() { return *pool_; }
  const StoreFiles& files() const { return files_; }
  Log& log() { return log_; }
  FileId file() const { return file_; }
  PageId Id(PageNumber page) const { return {file_, page}; }
  const std::string& name() const { return name_; }
  bool read_only() const { return read_only_; }

  // Works even while the pool is full of pages that cannot be written, so an
  // error is about this page.
  absl::StatusOr<PageView> Read(PageNumber page);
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
  // making room if the log was full. It first does the caller's share of the
  // running checkpoint. The caller must hold no guard.
  absl::Status WithLogRoom(absl::FunctionRef<absl::Status()> step);

  // Others go on reading and writing meanwhile. The caller must hold no guard.
  absl::Status Checkpoint();

  // The last checkpoint. It removes the log, and closes the pool.
  absl::Status Close(bool has_unfinished_batch);

  // False if the store, as it was opened, is known to have no unfinished batch.
  bool may_have_batch() const { return may_have_batch_; }

  absl::Status Damaged(PageNumber page, absl::string_view why) const;

 private:
  explicit Pager(StoreFiles files) : files_(std::move(files)) {}

  // The steps of Open.
  absl::Status OpenAs(const StoreOptions& options)
      BPOOL_EXCLUDES(checkpoint_mutex_);
  absl::StatusOr<StoredState> Inspect(OpenMode mode);
  absl::Status Attach(const StoreOptions& options, bool changes_in_memory);
  absl::Status CreateEmptyTree(bool has_header)
      BPOOL_REQUIRES(checkpoint_mutex_);
  absl::Status BeginLog(uint64_t log_bytes) BPOOL_REQUIRES(checkpoint_mutex_);

  // In recovery.cc. Redo returns the page's LSN afterwards.
  absl::Status Recover(OpenMode mode, Lsn end)
      BPOOL_REQUIRES(checkpoint_mutex_);
  absl::StatusOr<Lsn> Redo(Lsn lsn, const Change& change);

  // In checkpoints.cc.
  absl::Status KeepUpWithLog() BPOOL_EXCLUDES(checkpoint_mutex_);
  absl::Status TakeCheckpointStep() BPOOL_REQUIRES(checkpoint_mutex_);
  absl::Status SyncLogAndNotePoint() BPOOL_REQUIRES(checkpoint_mutex_);
  absl::Status ReleaseSpentLog() BPOOL_REQUIRES(checkpoint_mutex_);
  absl::Status CheckpointAs(StoreHeader::State state)
      BPOOL_REQUIRES(checkpoint_mutex_);
  absl::Status WriteHeader(StoreHeader::State state, Lsn redo_from)
      BPOOL_REQUIRES(checkpoint_mutex_);

  StoreFiles files_;
  Log log_;  // Outlives the pool, which calls it.
  std::unique_ptr<BufferPool> pool_;
  FileId file_{};
  PageFile* pages_ = nullptr;  // The pool's.
  std::string name_;
  bool read_only_ = false;
  bool may_have_batch_ = false;

  Mutex checkpoint_mutex_;
  StoreHeader header_ BPOOL_GUARDED_BY(checkpoint_mutex_);
  // Where the log will end when the next step is due, and the next release.
  std::atomic<Lsn> next_step_ = 0;
  Lsn next_release_ BPOOL_GUARDED_BY(checkpoint_mutex_) = 0;
  size_t dirty_at_release_ BPOOL_GUARDED_BY(checkpoint_mutex_) = 0;
  // Positions past the log's start from which recovery could begin, in order.
  std::deque<Lsn> sync_points_ BPOOL_GUARDED_BY(checkpoint_mutex_);
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_PAGER_PAGER_H_
