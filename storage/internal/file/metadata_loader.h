#ifndef BPOOL_STORAGE_INTERNAL_FILE_METADATA_LOADER_H_
#define BPOOL_STORAGE_INTERNAL_FILE_METADATA_LOADER_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/base/emergency_memory.h"
#include "bpool/storage/disk_manager.h"
#include "bpool/storage/internal/format/allocation_map.h"
#include "bpool/storage/internal/format/file_header.h"

namespace bpool::internal {

// What an opening learns from the header and the allocation maps.
struct Metadata {
  // A write that makes a copy the same as the one that was believed.
  struct Repair {
    uint64_t offset;
    IoBuffer content;
  };

  FileHeader header;
  std::unique_ptr<AllocationMap> map;
  std::vector<std::string> damage;  // What was found wrong, in words.
  std::vector<Repair> repairs;
};

// True if the disk holds nothing, or only what a creation left that was cut
// before its first sector.
absl::StatusOr<bool> IsUnformatted(DiskManager& disk);

// Writes and syncs both copies of the header of a new file.
absl::Status Format(DiskManager& disk, const FileHeader& header);

// Read each thing from its better copy, and change nothing.
absl::StatusOr<FileHeader> LoadHeader(DiskManager& disk);
absl::StatusOr<Metadata> LoadMetadata(DiskManager& disk, bool for_writing);

// For a file that has nothing but `page_count` pages.
absl::StatusOr<Metadata> BareMetadata(size_t page_size, uint64_t page_count);

}  // namespace bpool::internal

#endif  // BPOOL_STORAGE_INTERNAL_FILE_METADATA_LOADER_H_
