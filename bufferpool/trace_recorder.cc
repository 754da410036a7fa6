#include "bpool/bufferpool/trace_recorder.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstddef>
#include <cstdio>
#include <string_view>
#include <tuple>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/port/posix.h"

namespace bpool {
namespace {

constexpr size_t kTraceBytesPerWrite = 64 * 1024;
constexpr size_t kLongestTraceLine = sizeof "W 18446744073709551615\n";

}  // namespace

absl::StatusOr<std::shared_ptr<TraceRecorder>> TraceRecorder::Create(
    const std::string& path) {
  const int fd =
      open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (fd < 0) {
    return internal::SystemError(errno, "cannot create the trace", path);
  }
  return std::shared_ptr<TraceRecorder>(new TraceRecorder(path, fd));
}

TraceRecorder::TraceRecorder(std::string path, int fd)
    : path_(std::move(path)), fd_(fd) {
  pending_.reserve(kTraceBytesPerWrite + kLongestTraceLine);
}

TraceRecorder::~TraceRecorder() {
  if (fd_ < 0) return;
  if (const absl::Status status = Close(); !status.ok()) {
    std::fprintf(stderr, "bpool: %s\n", std::string(status.message()).c_str());
  }
}

void TraceRecorder::Record(PageId page, bool is_write) {
  const std::lock_guard lock(mutex_);
  if (fd_ < 0 || error_ != 0) return;
  absl::StrAppend(&pending_, is_write ? "W " : "R ", page.value(), "\n");
  if (pending_.size() >= kTraceBytesPerWrite) WritePending();
}

absl::Status TraceRecorder::Close() {
  const std::lock_guard lock(mutex_);
  if (fd_ >= 0) {
    WritePending();
    if (close(std::exchange(fd_, -1)) != 0 && error_ == 0) error_ = errno;
  }
  if (error_ == 0) return absl::OkStatus();
  return internal::SystemError(error_, "cannot write the trace", path_);
}

void TraceRecorder::WritePending() {
  std::string_view rest = pending_;
  while (!rest.empty() && error_ == 0) {
    const ssize_t written = write(fd_, rest.data(), rest.size());
    if (written < 0 && errno != EINTR) error_ = errno;
    if (written > 0) rest.remove_prefix(static_cast<size_t>(written));
  }
  if (!rest.empty()) {
    // Part of a line would read as another page.
    const std::string_view done(pending_.data(), pending_.size() - rest.size());
    const auto part = static_cast<off_t>(done.size() - (done.rfind('\n') + 1));
    std::ignore = ftruncate(fd_, lseek(fd_, 0, SEEK_CUR) - part);
  }
  pending_.clear();
}

}  // namespace bpool
