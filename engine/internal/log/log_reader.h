#ifndef BPOOL_ENGINE_INTERNAL_LOG_LOG_READER_H_
#define BPOOL_ENGINE_INTERNAL_LOG_LOG_READER_H_

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/engine/internal/format/change.h"
#include "bpool/engine/internal/format/log_format.h"
#include "bpool/storage/disk_manager.h"

namespace bpool::internal {

// Gets a change, and the LSN of its record.
using ChangeVisitor = absl::FunctionRef<absl::Status(Lsn, const Change&)>;

// Visits the changes from position `start` up to the first record that is not
// whole, and returns the position there. DataLoss if the disk is not this
// generation's, or if a whole record makes no sense.
absl::StatusOr<Lsn> ReadLog(DiskManager& disk, const LogGeneration& generation,
                            Lsn start, ChangeVisitor visitor);

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_LOG_LOG_READER_H_
