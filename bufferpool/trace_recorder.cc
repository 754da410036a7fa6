#include "bpool/bufferpool/trace_recorder.h"

#include <cstddef>
#include <cstdio>
#include <string_view>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/exceptions.h"
#include "bpool/base/mutex.h"
#include "bpool/base/port/io/file_place.h"
#include "bpool/base/status_macros.h"

namespace bpool {
namespace internal {

// The inside of a TraceRecorder: lines on their way to the file.
class TraceFile {
 public:
  explicit TraceFile(File file) : file_(std::move(file)) {
    pending_.reserve(kBytesPerWrite + kLongestLine);
  }

  ~TraceFile() {
    if (!file_.descriptor().valid()) return;
    const absl::Status status = CatchOutOfMemory([&] { return Close(); });
    if (!status.ok()) {
      std::fprintf(stderr, "bpool: %.*s\n",
                   static_cast<int>(status.message().size()),
                   status.message().data());
    }
  }

  void Record(PageId page, bool is_write) {
    const MutexLock lock(mutex_);
    if (!file_.descriptor().valid() || !error_.ok()) return;
    absl::StrAppend(&pending_, is_write ? "W " : "R ", page.value(), "\n");
    if (pending_.size() >= kBytesPerWrite) WritePending();
  }

  absl::Status Close() {
    const MutexLock lock(mutex_);
    WritePending();
    error_.Update(file_.Close());
    if (error_.ok()) return error_;
    return {error_.code(),
            absl::StrCat("cannot write the trace: ", error_.message())};
  }

 private:
  static constexpr size_t kBytesPerWrite = 64 * 1024;
  static constexpr size_t kLongestLine = sizeof "W 18446744073709551615\n";

  void WritePending() BPOOL_REQUIRES(mutex_) {
    std::string_view rest = pending_;
    error_.Update(CatchOutOfMemory([&] {
      mutex_.AssumeHeld();
      return file_.Append(rest);
    }));
    const std::string_view done(pending_.data(), pending_.size() - rest.size());
    whole_lines_size_ += done.rfind('\n') + 1;  // Adds 0 if there is no line.
    // Part of a line would read as another page.
    TryAllocating([&] {
      mutex_.AssumeHeld();
      if (!rest.empty()) file_.Truncate(whole_lines_size_).IgnoreError();
    });
    pending_.clear();
  }

  Mutex mutex_;
  File file_ BPOOL_GUARDED_BY(mutex_);
  absl::Status error_ BPOOL_GUARDED_BY(mutex_);
  std::string pending_ BPOOL_GUARDED_BY(mutex_);
  uint64_t whole_lines_size_ BPOOL_GUARDED_BY(mutex_) = 0;
};

}  // namespace internal

absl::StatusOr<std::shared_ptr<TraceRecorder>> TraceRecorder::Create(
    const std::string& path) {
  return internal::CatchOutOfMemory(
      [&]() -> absl::StatusOr<std::shared_ptr<TraceRecorder>> {
        absl::StatusOr<internal::File> file = internal::FilePlace(path).Open(
            {.write = true, .create = true, .must_be_new = true});
        if (!file.ok()) {
          return absl::Status(file.status().code(),
                              absl::StrCat("cannot create the trace: ",
                                           file.status().message()));
        }
        return std::shared_ptr<TraceRecorder>(
            new TraceRecorder(internal::Owned<internal::TraceFile>(
                new internal::TraceFile(*std::move(file)))));
      });
}

TraceRecorder::TraceRecorder(internal::Owned<internal::TraceFile> file)
    : file_(std::move(file)) {}

TraceRecorder::~TraceRecorder() = default;

void TraceRecorder::Record(PageId page, bool is_write) {
  if (CheckNotInherited(file_).ok()) file_->Record(page, is_write);
}

absl::Status TraceRecorder::Close() {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited(file_));
  return internal::CatchOutOfMemory([&] { return file_->Close(); });
}

}  // namespace bpool
