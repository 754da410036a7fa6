#include "bpool/base/port/io/paths.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <utility>

#include "bpool/base/port/io/descriptor.h"
#include "bpool/base/port/io/file.h"
#include "bpool/base/port/system_error.h"
#include "bpool/base/status_macros.h"

namespace bpool::internal {
namespace {

constexpr mode_t kReadAndWriteForAll = 0666;

bool LeadsTo(const std::string& path, const struct stat& file) {
  struct stat info = {};
  return stat(path.c_str(), &info) == 0 && info.st_dev == file.st_dev &&
         info.st_ino == file.st_ino;
}

}  // namespace

bool LeadToSameFile(const std::string& a, const std::string& b) {
  struct stat info = {};
  return stat(a.c_str(), &info) == 0 && LeadsTo(b, info);
}

bool LeadsToStandardInput(const std::string& path) {
  struct stat info = {};
  return fstat(STDIN_FILENO, &info) == 0 && LeadsTo(path, info);
}

std::error_code CheckWriteAccess(const std::string& path) {
  if (access(path.c_str(), W_OK) == 0) return {};
  return {errno, std::generic_category()};
}

absl::Status WriteInPlace(const std::string& path, std::string_view content) {
  Descriptor opened = Descriptor::Open([&path] {
    return open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC,
                kReadAndWriteForAll);
  });
  if (!opened.valid()) return SystemError(errno, "cannot write", path);
  File file(std::move(opened), path);
  BPOOL_RETURN_IF_ERROR(file.Append(content));
  return file.Close();
}

std::filesystem::perms PermissionsOfNewFiles() {
  const mode_t mask = umask(0);
  umask(mask);
  return static_cast<std::filesystem::perms>(kReadAndWriteForAll & ~mask);
}

}  // namespace bpool::internal
