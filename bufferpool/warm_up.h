// Carries a pool's working set across a restart. The list is a text file: a
// comment line, then one page number a line.

#ifndef BPOOL_BUFFERPOOL_WARM_UP_H_
#define BPOOL_BUFFERPOOL_WARM_UP_H_

#include <cstddef>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/bufferpool/buffer_pool.h"

namespace bpool {

// Writes the numbers of the file's resident pages to `list_path`, those that
// lookups have hit first. Replaces an earlier list whole or not at all, and
// refuses to replace anything else.
absl::Status SaveResidentPages(const BufferPool& pool, FileId file,
                               const std::string& list_path);

// Reads the listed pages, as many from the top as there are free frames, in
// large reads. Pages that are gone or damaged are left out. Returns how many
// are now resident.
absl::StatusOr<size_t> WarmUp(BufferPool& pool, FileId file,
                              const std::string& list_path);

}  // namespace bpool

#endif  // BPOOL_BUFFERPOOL_WARM_UP_H_
