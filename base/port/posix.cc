#include "bpool/base/port/posix.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <system_error>
#include <utility>

#include "absl/strings/str_cat.h"

namespace bpool::internal {
namespace {

absl::StatusCode CodeFor(int error) {
  switch (error) {
    case ENOENT:
    case ENOTDIR:
      return absl::StatusCode::kNotFound;
    case EEXIST:
      return absl::StatusCode::kAlreadyExists;
    case EACCES:
    case EPERM:
    case EROFS:
      return absl::StatusCode::kPermissionDenied;
    case ENOSPC:
    case EDQUOT:
    case EFBIG:
    case EMFILE:
    case ENFILE:
    case ENOMEM:
      return absl::StatusCode::kResourceExhausted;
    case EINVAL:
    case EISDIR:
    case ENAMETOOLONG:
      return absl::StatusCode::kInvalidArgument;
    default:
      return absl::StatusCode::kUnavailable;
  }
}

}  // namespace

absl::Status SystemError(int error, const char* action,
                         const std::string& path) {
  return {CodeFor(error), absl::StrCat(action, " ", path, ": ",
                                       std::generic_category().message(error))};
}

absl::Status SyncParentDirectory(const std::string& path) {
  std::string folder = std::filesystem::path(path).parent_path();
  if (folder.empty()) folder = ".";
  const int fd = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (fd < 0) return SystemError(errno, "cannot open the folder", folder);
  const int error = fsync(fd) == 0 ? 0 : errno;
  close(fd);
  // EINVAL: this file system has no such thing as syncing a folder.
  if (error == 0 || error == EINVAL) return absl::OkStatus();
  return SystemError(error, "cannot sync the folder", folder);
}

absl::Status ReplaceFile(const std::string& path, std::string_view content) {
  std::string temporary = path + ".XXXXXX";
  const int fd = mkostemp(temporary.data(), O_CLOEXEC);
  if (fd < 0) return SystemError(errno, "cannot write", path);
  while (!content.empty()) {
    const ssize_t written = write(fd, content.data(), content.size());
    if (written < 0 && errno != EINTR) break;
    if (written > 0) content.remove_prefix(static_cast<size_t>(written));
  }
  const bool replaced = content.empty() && fsync(fd) == 0 &&
                        std::rename(temporary.c_str(), path.c_str()) == 0;
  const int error = errno;
  close(fd);
  if (replaced) return SyncParentDirectory(path);
  unlink(temporary.c_str());
  return SystemError(error, "cannot write", path);
}

std::thread TryStartThread(std::function<void()> body) {
#ifdef __cpp_exceptions
  try {
    return std::thread(std::move(body));
  } catch (const std::system_error&) {
    return {};
  }
#else
  return std::thread(std::move(body));
#endif
}

}  // namespace bpool::internal
