#ifndef BPOOL_ENGINE_INTERNAL_LOG_LOG_READER_H_
#define BPOOL_ENGINE_INTERNAL_LOG_LOG_READER_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/engine/internal/format/change.h"
#include "bpool/engine/internal/format/log_format.h"
#include "bpool/storage/disk_manager.h"

namespace bpool::internal {

// Finds the labels and the whole records on a log's disk. What their absence
// means is for log_check.h to say. Bytes past the disk's end read as zeros, and
// a bad sector hides only its own block.
class LogReader {
 public:
  // Gets a record's LSN and body.
  using BodyVisitor = absl::FunctionRef<absl::Status(Lsn, Bytes)>;
  // Gets a record's LSN and its changes.
  using ChangeVisitor =
      absl::FunctionRef<absl::Status(Lsn, std::span<const Change>)>;

  // Where a walk has met a record that is not whole.
  struct Stop {
    Lsn position = 0;
    absl::Status read_error;  // If that is the reason.
  };

  struct FoundMark {
    Lsn position = 0;
    uint64_t offset = 0;  // On the disk.
  };

  static absl::StatusOr<LogReader> Open(DiskManager& disk);

  std::string name() const { return disk_->name(); }
  uint64_t size() const { return size_; }

  // The first copy that is whole, if any. An error if neither can be read.
  absl::StatusOr<std::optional<LogLabel>> ReadLabel();

  // The block at this offset, valid until the next call.
  absl::StatusOr<Bytes> Block(uint64_t offset);

  // Visit the records from `start` on, for at most a lap. They fail with the
  // visitor's error, the second also with DataLoss if a record makes no sense.
  absl::StatusOr<Stop> WalkBodies(const LogRing& ring, Lsn start,
                                  BodyVisitor visit);
  absl::StatusOr<Stop> WalkChanges(const LogRing& ring, Lsn start,
                                   ChangeVisitor visit);

  // The whole record at `position`, or else nothing. Valid until the next call.
  absl::StatusOr<Bytes> RecordAt(const LogRing& ring, Lsn position);

  // Searches the whole disk for the marks with this salt, of any lap. Returns
  // them in the order of their positions.
  std::vector<FoundMark> FindMarks(uint64_t salt);

 private:
  LogReader(DiskManager& disk, uint64_t size) : disk_(&disk), size_(size) {}

  absl::Status LoadWindow(uint64_t offset, size_t size);
  absl::Status ReadRing(const LogRing& ring, Lsn position, MutableBytes bytes);

  DiskManager* disk_;
  uint64_t size_;
  std::vector<std::byte> window_;  // The disk's bytes from `window_offset_`.
  uint64_t window_offset_ = 0;
  // A large read has failed, so blocks are read one by one in this range.
  uint64_t suspect_begin_ = 0;
  uint64_t suspect_end_ = 0;
  std::vector<std::byte> record_;
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_LOG_LOG_READER_H_
