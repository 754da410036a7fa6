#ifndef BPOOL_BUFFERPOOL_TRACE_RECORDER_H_
#define BPOOL_BUFFERPOOL_TRACE_RECORDER_H_

#include <memory>
#include <mutex>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/storage/page_id.h"

namespace bpool {

// Writes page requests to a file that `bpool sim` reads: one a line, as R or W
// and the page's PageId::value(). Thread-safe.
class TraceRecorder {
 public:
  // Creates the file. AlreadyExists if there is one.
  static absl::StatusOr<std::shared_ptr<TraceRecorder>> Create(
      const std::string& path);

  // Closes, but can only print an error: call Close first.
  ~TraceRecorder();

  // Does nothing after Close, or after a write has failed.
  void Record(PageId page, bool is_write);

  // Writes what is left. This and every later call return the first error of
  // any write; the file then holds the start of the trace, in whole lines.
  absl::Status Close();

 private:
  TraceRecorder(std::string path, int fd);

  void WritePending();

  const std::string path_;
  std::mutex mutex_;
  // Guarded by `mutex_`.
  int fd_;  // -1 once closed.
  int error_ = 0;
  std::string pending_;
};

}  // namespace bpool

#endif  // BPOOL_BUFFERPOOL_TRACE_RECORDER_H_
