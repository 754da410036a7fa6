#ifndef BPOOL_ENGINE_INTERNAL_WRITE_STORE_COPY_H_
#define BPOOL_ENGINE_INTERNAL_WRITE_STORE_COPY_H_

#include <string>

#include "absl/status/status.h"
#include "bpool/engine/internal/pager/store_files.h"
#include "bpool/engine/types.h"

namespace bpool::internal {

// Loads `records`, which are in order and within the limits, into a new store
// at `path`. See StoreFiles::MakeCopy. The mode of `options` is not used.
absl::Status WriteCopy(const StoreFiles& original, const std::string& path,
                       StoreOptions options, const RecordSource& records);

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_WRITE_STORE_COPY_H_
