// What to do about a store that may be damaged.
//
// These functions give ResourceExhausted if memory runs out, and never report
// that as damage. An exception from a disk counts as an error of that disk.

#ifndef BPOOL_ENGINE_SALVAGE_H_
#define BPOOL_ENGINE_SALVAGE_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "bpool/engine/store.h"
#include "bpool/engine/types.h"
#include "bpool/storage/check.h"
#include "bpool/storage/disk_manager.h"

namespace bpool {

// Copies every record that can still be read from the store at `path`, and from
// its log, into a new store at `new_path`, which gets the same permissions. It
// never changes the original, and never overwrites a file (AlreadyExists).
// `options` are for the new store, apart from their mode.
absl::StatusOr<SalvageReport> SalvageStore(const std::string& path,
                                           const std::string& new_path,
                                           const StoreOptions& options = {});

// The same for any disks, by destination.Load. `log` is null if it is lost.
absl::StatusOr<SalvageReport> SalvageStore(std::shared_ptr<DiskManager> pages,
                                           std::shared_ptr<DiskManager> log,
                                           Store& destination);

// CheckPageFile for any page file. If it is a store that was not closed, a log
// that is missing or damaged is a problem too. Changes nothing. An exception
// from `report`, other than std::bad_alloc, reaches the caller.
absl::StatusOr<CheckSummary> CheckPagesAndLog(
    const std::string& path,
    absl::FunctionRef<void(const std::string& problem)> report);

}  // namespace bpool

#endif  // BPOOL_ENGINE_SALVAGE_H_
