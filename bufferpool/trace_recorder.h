#ifndef BPOOL_BUFFERPOOL_TRACE_RECORDER_H_
#define BPOOL_BUFFERPOOL_TRACE_RECORDER_H_

#include <memory>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/base/port/process/fork.h"
#include "bpool/storage/page_id.h"

namespace bpool {
namespace internal {
class TraceFile;
}  // namespace internal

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
  explicit TraceRecorder(internal::Owned<internal::TraceFile> file);

  const internal::Owned<internal::TraceFile> file_;
};

}  // namespace bpool

#endif  // BPOOL_BUFFERPOOL_TRACE_RECORDER_H_
