#include "bpool/base/port/io/input_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "absl/strings/str_cat.h"

namespace bpool::internal {

absl::StatusOr<std::unique_ptr<InputFile>> InputFile::Open(
    const std::string& path) {
  // Standard input may be open for writing too, so its copy must not take the
  // place of a closed standard output.
  const int descriptor =
      path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1)
                  : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) {
    const int error = errno;
    return absl::Status(
        error == ENOENT ? absl::StatusCode::kNotFound
                        : absl::StatusCode::kFailedPrecondition,
        absl::StrCat(path, ": ", std::generic_category().message(error)));
  }
  std::unique_ptr<InputFile> file(new InputFile(descriptor));
  struct stat info = {};
  if (fstat(descriptor, &info) == 0 && S_ISDIR(info.st_mode)) {
    return absl::FailedPreconditionError(
        absl::StrCat(path, ": is a directory"));
  }
  return file;
}

InputFile::~InputFile() { close(descriptor_); }

absl::StatusOr<size_t> InputFile::Read(std::span<char> out) {
  ssize_t size = 0;
  do {
    size = read(descriptor_, out.data(), out.size());
  } while (size < 0 && errno == EINTR);
  if (size >= 0) return static_cast<size_t>(size);
  return absl::UnavailableError(
      absl::StrCat("cannot read: ", std::generic_category().message(errno)));
}

}  // namespace bpool::internal
