// What std::filesystem cannot do with a path. All of these follow symbolic
// links, and take pipes and devices as well as regular files.

#ifndef BPOOL_BASE_PORT_IO_PATHS_H_
#define BPOOL_BASE_PORT_IO_PATHS_H_

#include <filesystem>
#include <string>
#include <string_view>
#include <system_error>

#include "absl/status/status.h"

namespace bpool::internal {

// False if either leads nowhere.
bool LeadToSameFile(const std::string& a, const std::string& b);
bool LeadsToStandardInput(const std::string& path);

// Why the process may not write to this file or folder, or no error.
std::error_code CheckWriteAccess(const std::string& path);

// Opens `path`, empties or creates it, and writes `content`. Opening a pipe
// waits for a reader, and the library's other openings wait with it.
absl::Status WriteInPlace(const std::string& path, std::string_view content);

// Read and write for all, less the process's umask. Not thread-safe, as the
// mask can be read only by changing it.
std::filesystem::perms PermissionsOfNewFiles();

}  // namespace bpool::internal

#endif  // BPOOL_BASE_PORT_IO_PATHS_H_
