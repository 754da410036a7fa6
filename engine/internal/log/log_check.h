// Judges a log before anything is done on its strength. Nothing here writes.

#ifndef BPOOL_ENGINE_INTERNAL_LOG_LOG_CHECK_H_
#define BPOOL_ENGINE_INTERNAL_LOG_LOG_CHECK_H_

#include <cstdint>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/engine/internal/format/log_format.h"
#include "bpool/engine/internal/log/log_reader.h"

namespace bpool::internal {

// For a store that was not closed. Returns the position at which the records
// from `start` on end. DataLoss if the log is another generation's, or if
// records that had been synced are damaged or missing. `newest_page` is the
// highest LSN that a page is known to have.
absl::StatusOr<Lsn> FindEndOfLog(LogReader& log, const LogRing& ring, Lsn start,
                                 Lsn newest_page);

// A position up to which the log itself proves that it had been synced, or
// `start` if there is no such proof.
Lsn FindProofOfSync(LogReader& log, const LogRing& ring, Lsn start);

// For a store that is closed or new, and whose last log had `salt`.
// FailedPrecondition if overwriting this disk would lose something: it is no
// log, or holds records of another store, or of another copy of this one.
absl::Status CheckLogIsSpent(LogReader& log, uint64_t salt);

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_LOG_LOG_CHECK_H_
