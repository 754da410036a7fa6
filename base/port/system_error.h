#ifndef BPOOL_BASE_PORT_SYSTEM_ERROR_H_
#define BPOOL_BASE_PORT_SYSTEM_ERROR_H_

#include <string>

#include "absl/status/status.h"

namespace bpool::internal {

// Returns "`action` `path`: <the system's words for the errno `error`>", with
// the nearest code. That is never OutOfRange, which means the end of a disk.
absl::Status SystemError(int error, const char* action,
                         const std::string& path);

}  // namespace bpool::internal

#endif  // BPOOL_BASE_PORT_SYSTEM_ERROR_H_
