#include "bpool/cli/internal/output/output_file.h"

#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <system_error>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "bpool/base/port/file_place.h"
#include "bpool/base/port/system_error.h"
#include "bpool/base/status_macros.h"

namespace bpool::internal {
namespace {

absl::Status CannotWrite(const std::string& path, int error) {
  return absl::FailedPreconditionError(
      SystemError(error, "cannot write", path).message());
}

// Where the links in `path` lead, so that replacing the file keeps them.
std::filesystem::path FollowLinks(const std::string& path) {
  std::error_code error;
  const std::filesystem::path target = std::filesystem::canonical(path, error);
  return error ? std::filesystem::path(path) : target;
}

bool IsSameFile(const struct stat& output, const std::string& input) {
  struct stat info = {};
  const int result =
      input == "-" ? fstat(STDIN_FILENO, &info) : stat(input.c_str(), &info);
  return result == 0 && info.st_dev == output.st_dev &&
         info.st_ino == output.st_ino;
}

bool IsNamedLikeAReport(const std::string& path) {
  return absl::EndsWithIgnoreCase(path, ".html") ||
         absl::EndsWithIgnoreCase(path, ".htm") ||
         absl::EndsWithIgnoreCase(path, ".svg");
}

// For what must not be replaced: a pipe, a device, or a link to no named file.
absl::Status WriteInPlace(const std::string& path, std::string_view content) {
  std::FILE* const file = std::fopen(path.c_str(), "we");
  if (file == nullptr) return CannotWrite(path, errno);
  const size_t written = std::fwrite(content.data(), 1, content.size(), file);
  const int error = errno;
  if (std::fclose(file) != 0) return CannotWrite(path, errno);
  return written == content.size() ? absl::OkStatus()
                                   : CannotWrite(path, error);
}

mode_t ModeOfNewFiles() {
  const mode_t mask = umask(0);
  umask(mask);
  return 0666 & ~mask;
}

}  // namespace

absl::Status CheckOutput(const std::string& path,
                         std::span<const std::string> inputs) {
  if (path == "-") return absl::OkStatus();
  if (path.empty()) return absl::InvalidArgumentError("--out names no file");
  struct stat info = {};
  if (stat(path.c_str(), &info) == 0) {
    if (S_ISDIR(info.st_mode)) return CannotWrite(path, EISDIR);
    for (const std::string& input : inputs) {
      if (!IsSameFile(info, input)) continue;
      return absl::InvalidArgumentError(
          absl::StrCat("--out ", path, " would overwrite the trace ",
                       input == "-" ? "on standard input" : input));
    }
    if (access(path.c_str(), W_OK) != 0) return CannotWrite(path, errno);
    if (S_ISCHR(info.st_mode) || S_ISFIFO(info.st_mode))
      return absl::OkStatus();
    // As in `--out *.lis`, where the report's name was forgotten.
    if ((info.st_size > 0 || !S_ISREG(info.st_mode)) &&
        !IsNamedLikeAReport(FollowLinks(path))) {
      return absl::InvalidArgumentError(absl::StrCat(
          path, " exists, and --out overwrites only .html and .svg files"));
    }
  } else if (errno != ENOENT) {
    return CannotWrite(path, errno);
  }
  const std::filesystem::path folder = FollowLinks(path).parent_path() / ".";
  if (access(folder.c_str(), W_OK) != 0) return CannotWrite(path, errno);
  return absl::OkStatus();
}

absl::Status WriteOutput(const std::string& path, std::string_view content,
                         const Console& console) {
  if (path == "-") {
    console.out << content;
    return absl::OkStatus();
  }
  struct stat info = {};
  const std::string target = FollowLinks(path);
  const bool exists = lstat(target.c_str(), &info) == 0;
  if (exists && !S_ISREG(info.st_mode)) return WriteInPlace(path, content);
  BPOOL_RETURN_IF_ERROR(FilePlace(target).Replace(content));
  // That made a private file. Some file systems have no modes to set.
  chmod(target.c_str(), exists ? info.st_mode & 0777 : ModeOfNewFiles());
  return absl::OkStatus();
}

}  // namespace bpool::internal
