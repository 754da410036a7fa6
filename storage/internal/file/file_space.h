// Makes a page file longer by many pages at once, or gives its space back.

#ifndef BPOOL_STORAGE_INTERNAL_FILE_FILE_SPACE_H_
#define BPOOL_STORAGE_INTERNAL_FILE_FILE_SPACE_H_

#include <cstdint>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/storage/internal/file/page_file_parts.h"

namespace bpool::internal {

// The most pages that one call adds to a file. Each takes two bits of memory,
// so a wild number must not get through.
inline constexpr uint64_t kLargestLeap = uint64_t{1} << 26;

// Allocates `count` blank pages at the end, and returns the first.
absl::StatusOr<PageNumber> AllocateRun(PageFileParts& file, uint64_t count);

// Makes sure that the page is below the page count. The pages that this adds
// are free, or blank in a raw file, which has no free ones.
absl::Status GrowToInclude(PageFileParts& file, PageNumber page);

// Frees the pages from `page_count` on, durably, and shortens the disk. Nobody
// may use those pages, or allocate any, meanwhile. It calls `on_freed` once
// they are gone from memory. An error before that has changed nothing.
absl::Status Truncate(PageFileParts& file, PageNumber page_count,
                      absl::FunctionRef<void()> on_freed);

// Syncs, and makes holes of the free pages. In between it calls `await_reads`,
// as one that began before its page was freed may still be in flight.
absl::Status ReleaseFreeSpace(PageFileParts& file,
                              absl::FunctionRef<void()> await_reads);

}  // namespace bpool::internal

#endif  // BPOOL_STORAGE_INTERNAL_FILE_FILE_SPACE_H_
