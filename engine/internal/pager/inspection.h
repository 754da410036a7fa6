// The look at a store's files that comes before any change to them, so that an
// opening which must refuse leaves them as they are.

#ifndef BPOOL_ENGINE_INTERNAL_PAGER_INSPECTION_H_
#define BPOOL_ENGINE_INTERNAL_PAGER_INSPECTION_H_

#include <memory>
#include <optional>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/engine/internal/format/store_header.h"
#include "bpool/engine/internal/pager/store_files.h"

namespace bpool::internal {

struct StoredState {
  bool needs_log() const {
    return header && header->state == StoreHeader::State::kOpen;
  }

  // Empty if the disk is new, or a creation was cut short before the header.
  std::optional<StoreHeader> header;
  Lsn newest_page = 0;
};

// InvalidArgument if the disk holds something else than a store.
absl::StatusOr<StoredState> ReadStoredState(
    const std::shared_ptr<DiskManager>& pages);

// For a store that needs its log, which is opened with `mode`. Returns where
// the log ends, or DataLoss if it is missing, damaged or not the right one.
absl::StatusOr<Lsn> CheckLogToRecover(StoreFiles& files,
                                      const StoredState& state, OpenMode mode);

// For any other. FailedPrecondition if something is in the log's place that
// must not be overwritten.
absl::Status CheckLogToOverwrite(StoreFiles& files, const StoredState& state,
                                 OpenMode mode);

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_PAGER_INSPECTION_H_
