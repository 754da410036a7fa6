#include "bpool/lab/internal/input/input.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <system_error>
#include <utility>

#include "absl/strings/str_cat.h"

namespace bpool::internal {
namespace {

constexpr size_t kLongestCharacter = 4;
constexpr size_t kInputCapacity = Input::kWindow + kLongestCharacter;

class FileSource final : public ByteSource {
 public:
  explicit FileSource(int descriptor) : descriptor_(descriptor) {}
  FileSource(const FileSource&) = delete;
  FileSource& operator=(const FileSource&) = delete;
  ~FileSource() override { close(descriptor_); }

  absl::StatusOr<size_t> Read(std::span<char> out) override {
    ssize_t size = 0;
    do {
      size = read(descriptor_, out.data(), out.size());
    } while (size < 0 && errno == EINTR);
    if (size >= 0) return static_cast<size_t>(size);
    return absl::UnavailableError(
        absl::StrCat("cannot read: ", std::generic_category().message(errno)));
  }

 private:
  const int descriptor_;
};

}  // namespace

absl::StatusOr<Input> Input::OpenFile(const std::string& path) {
  const int descriptor = path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                     : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) {
    const int error = errno;
    return absl::Status(
        error == ENOENT ? absl::StatusCode::kNotFound
                        : absl::StatusCode::kFailedPrecondition,
        absl::StrCat(path, ": ", std::generic_category().message(error)));
  }
  auto file = std::make_unique<FileSource>(descriptor);
  struct stat info = {};
  if (fstat(descriptor, &info) == 0 && S_ISDIR(info.st_mode)) {
    return absl::FailedPreconditionError(
        absl::StrCat(path, ": is a directory"));
  }
  return Input(std::move(file));
}

Input::Input(std::unique_ptr<ByteSource> source)
    : source_(std::move(source)),
      buffer_(std::make_unique_for_overwrite<char[]>(kInputCapacity)) {}

std::string_view Input::Fill() {
  std::memmove(buffer_.get(), buffer_.get() + begin_, end_ - begin_);
  end_ -= std::exchange(begin_, 0);
  while (!exhausted_ && end_ < kWindow) {
    const absl::StatusOr<size_t> size =
        source_->Read({buffer_.get() + end_, kInputCapacity - end_});
    status_ = size.status();
    exhausted_ = size.value_or(0) == 0;
    end_ += size.value_or(0);
  }
  return data();
}

}  // namespace bpool::internal
