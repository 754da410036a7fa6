// A log of format 1 has no marks. These get the same answers from what it does
// have.

#ifndef BPOOL_ENGINE_INTERNAL_LOG_LOG_FORMAT_1_H_
#define BPOOL_ENGINE_INTERNAL_LOG_LOG_FORMAT_1_H_

#include <cstdint>

#include "bpool/engine/internal/format/log_format.h"
#include "bpool/engine/internal/log/log_reader.h"

namespace bpool::internal {

// See FindProofOfSync.
Lsn FindProofOfSyncInFormat1(LogReader& log, const LogRing& ring, Lsn start);

// Whether the disk has records with this salt, whatever their positions.
bool HoldsRecordsOfFormat1(LogReader& log, uint64_t salt);

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_LOG_LOG_FORMAT_1_H_
