#ifndef BPOOL_STORAGE_INTERNAL_FILE_METADATA_LOADER_H_
#define BPOOL_STORAGE_INTERNAL_FILE_METADATA_LOADER_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/storage/disk_manager.h"
#include "bpool/storage/internal/format/allocation_map.h"
#include "bpool/storage/internal/format/file_header.h"

namespace bpool::internal {

struct Metadata {
  FileHeader header;
  std::unique_ptr<AllocationMap> map;
  std::vector<std::string> damage;  // What was found wrong, in words.
};

// True if the disk holds nothing, or only what a creation left that was cut
// before its first sector.
absl::StatusOr<bool> IsUnformatted(DiskManager& disk);

// Writes and syncs both copies of the header of a new file.
absl::Status Format(DiskManager& disk, const FileHeader& header);

// Reads the header and the allocation maps, each from its better copy. With
// `repair`, also makes the other copy the same, and syncs.
absl::StatusOr<Metadata> LoadMetadata(DiskManager& disk, bool repair);

}  // namespace bpool::internal

#endif  // BPOOL_STORAGE_INTERNAL_FILE_METADATA_LOADER_H_
