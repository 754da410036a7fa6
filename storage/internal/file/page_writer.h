// Where a page's write goes: to its home if no synced version is there to be
// torn, and else to the journal.

#ifndef BPOOL_STORAGE_INTERNAL_FILE_PAGE_WRITER_H_
#define BPOOL_STORAGE_INTERNAL_FILE_PAGE_WRITER_H_

#include <span>

#include "absl/status/status.h"
#include "bpool/storage/internal/file/page_file_parts.h"
#include "bpool/storage/page_file.h"

namespace bpool::internal {

// Writes all of `rest`, and commits whenever the journal is full. Each write
// gets its own status. After an error, `rest` has the pages that have none.
absl::Status WritePages(PageFileParts& file, std::span<PageWrite>& rest);

}  // namespace bpool::internal

#endif  // BPOOL_STORAGE_INTERNAL_FILE_PAGE_WRITER_H_
