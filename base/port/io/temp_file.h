#ifndef BPOOL_BASE_PORT_IO_TEMP_FILE_H_
#define BPOOL_BASE_PORT_IO_TEMP_FILE_H_

#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"

namespace bpool::internal {

// Makes an empty file in `folder`, or else in $TMPDIR or /tmp, lets `open` open
// it by its path, and removes its name at once. The space comes back when the
// file is closed, however the process ends.
absl::Status OpenTempFile(
    absl::FunctionRef<absl::Status(const std::string& path)> open,
    std::string folder = "");

}  // namespace bpool::internal

#endif  // BPOOL_BASE_PORT_IO_TEMP_FILE_H_
