#ifndef BPOOL_BASE_PORT_POSIX_H_
#define BPOOL_BASE_PORT_POSIX_H_

#include <functional>
#include <string>
#include <string_view>
#include <thread>

#include "absl/status/status.h"

namespace bpool::internal {

// "`action` `path`: <the system's words for `error`>", with the nearest code.
// Never OutOfRange, which means the end of a disk.
absl::Status SystemError(int error, const char* action,
                         const std::string& path);

// Makes the name of a new file survive a power cut.
absl::Status SyncParentDirectory(const std::string& path);

// Gives `path` this content, whole or not at all, even across a crash.
absl::Status ReplaceFile(const std::string& path, std::string_view content);

// The result is not joinable if the system has no thread to give.
std::thread TryStartThread(std::function<void()> body);

}  // namespace bpool::internal

#endif  // BPOOL_BASE_PORT_POSIX_H_
