#ifndef BPOOL_ENGINE_INTERNAL_LOG_LOG_H_
#define BPOOL_ENGINE_INTERNAL_LOG_LOG_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/base/mutex.h"
#include "bpool/engine/internal/format/log_format.h"
#include "bpool/engine/internal/log/sync_group.h"
#include "bpool/storage/disk_manager.h"

namespace bpool::internal {

// Writes the log. Records gather in a buffer, and go to the disk in whole
// blocks when somebody asks for that or the buffer is large. A block that is
// not full is written again as it fills, until a sync ends it with padding.
//
// A record is taken only if the disk already has room for it, so a full disk
// never strands one in memory. The file grows towards the ring's capacity in
// steps. If it cannot, appends stop until the next checkpoint, and the ring
// then starts again at its first byte.
//
// A write that fails is tried again by the next call. After a failed sync the
// log takes no more records, for nobody knows what the disk holds.
//
// Only Append needs memory, and without it throws before it changes anything.
// So a record that was taken can always be synced. The disk must not throw.
//
// Thread-safe once started, and it never calls the pool.
class Log {
 public:
  // Labels `disk` and begins at the generation's origin. Until then there is
  // nothing to sync.
  absl::Status Start(std::shared_ptr<DiskManager> disk,
                     const LogGeneration& generation);

  // Labels the disk as needed by no store. It may fail, which does no harm.
  void Retire();

  // Adds a record to the buffer, and returns its LSN. Never does I/O. After an
  // error for which IsFull is true, call TryGrow.
  absl::StatusOr<Lsn> Append(Bytes body);
  static bool IsFull(const absl::Status& status);

  // Returns true if another Append is worth a try, and false if a checkpoint
  // has to come first.
  absl::StatusOr<bool> TryGrow();

  // Makes the log durable up to `lsn`. Threads that arrive during one sync
  // share the next.
  absl::Status Sync(Lsn lsn);
  absl::Status SyncAll() { return Sync(end()); }

  // Hands all records to the disk without a sync, so that they outlive the
  // process.
  absl::Status WriteAll() { return WriteIfLongerThan(0); }

  // The same, if more than this many bytes are waiting.
  absl::Status WriteIfLongerThan(size_t bytes);

  // True if appends have stopped because the disk is full.
  bool must_restart() const { return must_restart_.load(); }

  // A checkpoint ends with one of these, once the store's header says the same.
  // `position` is a value of durable(), and nothing before it is needed any
  // more. Restart also makes it the ring's origin.
  void Release(Lsn position) { start_ = position; }
  void Restart(Lsn position);

  uint64_t capacity() const { return capacity_; }
  Lsn start() const { return start_.load(); }
  Lsn end() const { return end_.load(); }
  Lsn durable() const { return durable_.load(); }

 private:
  // Whether the ring and the disk have room for a body of this size.
  bool HasRoomFor(size_t body_size) const BPOOL_REQUIRES(buffer_mutex_);
  void AddRecord(Bytes body) BPOOL_REQUIRES(buffer_mutex_);
  void PadToBlock() BPOOL_REQUIRES(buffer_mutex_);

  absl::Status WriteBuffer(bool then_sync) BPOOL_REQUIRES(disk_mutex_)
      BPOOL_EXCLUDES(buffer_mutex_);
  absl::Status FinishWrite() BPOOL_REQUIRES(disk_mutex_);
  void TouchBlocksAhead() BPOOL_REQUIRES(disk_mutex_);
  absl::Status WriteToRing(Lsn position, Bytes blocks)
      BPOOL_REQUIRES(disk_mutex_);
  absl::Status SyncDisk() BPOOL_REQUIRES(disk_mutex_);
  absl::Status Reserve(uint64_t bytes) BPOOL_REQUIRES(disk_mutex_);

  // start_ <= durable_ <= written_ <= end_.
  std::atomic<Lsn> start_ = 0;
  std::atomic<Lsn> durable_ = 0;
  std::atomic<Lsn> written_ = 0;
  std::atomic<Lsn> end_ = 0;
  uint64_t capacity_ = 0;  // Constant once started.

  // These change only under both mutexes, so either is enough to read them.
  LogRing ring_;
  uint64_t reserved_ = 0;  // How much of the ring has room on the disk.
  std::atomic<bool> must_restart_ = false;
  absl::Status failure_;

  SyncGroup syncs_;

  Mutex disk_mutex_;  // Taken before `buffer_mutex_`.
  std::shared_ptr<DiskManager> disk_ BPOOL_GUARDED_BY(disk_mutex_);
  // The blocks that have left the buffer, from the one that holds `written_`
  // on. Then where their records end, and whether a sync must follow them.
  std::vector<std::byte> writing_ BPOOL_GUARDED_BY(disk_mutex_);
  Lsn writing_end_ BPOOL_GUARDED_BY(disk_mutex_) = 0;
  bool sync_is_owed_ BPOOL_GUARDED_BY(disk_mutex_) = false;
  // The offset on the disk up to which the ring has been written.
  uint64_t touched_ BPOOL_GUARDED_BY(disk_mutex_) = 0;

  Mutex buffer_mutex_;
  // From the start of a block to `end_`.
  std::vector<std::byte> buffer_ BPOOL_GUARDED_BY(buffer_mutex_);
  // All before the buffer will be synced before the buffer is written, so its
  // first record is to be a mark.
  bool mark_is_due_ BPOOL_GUARDED_BY(buffer_mutex_) = true;
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_LOG_LOG_H_
