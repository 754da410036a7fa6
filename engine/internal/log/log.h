#ifndef BPOOL_ENGINE_INTERNAL_LOG_LOG_H_
#define BPOOL_ENGINE_INTERNAL_LOG_LOG_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/engine/internal/format/log_format.h"
#include "bpool/storage/disk_manager.h"

namespace bpool::internal {

// Writes the log. Thread-safe once started, and it never calls the pool. After
// a disk error it takes no more records, for nobody knows what the disk holds.
class Log {
 public:
  // Labels `disk` and begins at the generation's origin. Until then there is
  // nothing to sync. FailedPrecondition if the disk holds something else.
  absl::Status Start(std::shared_ptr<DiskManager> disk,
                     const LogGeneration& generation);

  // Adds a record to the buffer, and returns its LSN. Never does I/O. An error
  // for which IsFull is true asks for a checkpoint.
  absl::StatusOr<Lsn> Append(Bytes body);
  static bool IsFull(const absl::Status& status);

  // Makes the log durable up to `lsn`. Threads that arrive during one sync
  // share the next.
  absl::Status Sync(Lsn lsn);
  absl::Status SyncAll() { return Sync(end()); }

  // Keeps the buffer small.
  absl::Status WriteIfLarge();

  // Lets the ring reuse all before `position`, which durable() has returned.
  void Release(Lsn position) { start_ = position; }
  bool wants_checkpoint() const {
    const Lsn start = start_.load();
    return end() - start > generation_.capacity / 4 * 3;
  }

  Lsn end() const { return end_.load(); }
  Lsn durable() const { return durable_.load(); }

 private:
  // These two need `buffer_mutex_`.
  void AddRecord(Bytes body);
  void PadToBlock();

  // These two need `disk_mutex_`.
  absl::Status WriteBuffer();
  absl::Status FailOnError(const absl::Status& status);

  std::shared_ptr<DiskManager> disk_;
  LogGeneration generation_;

  // start_ <= durable_ <= written_ <= end_.
  std::atomic<Lsn> start_ = 0;
  std::atomic<Lsn> durable_ = 0;
  std::atomic<Lsn> written_ = 0;
  std::atomic<Lsn> end_ = 0;

  std::mutex disk_mutex_;  // Taken before `buffer_mutex_`.
  std::vector<std::byte> writing_;

  std::mutex buffer_mutex_;
  std::vector<std::byte> buffer_;  // Ends at `end_`.
  absl::Status failure_;           // Changed under both mutexes.
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_LOG_LOG_H_
