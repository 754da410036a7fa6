#ifndef BPOOL_CLI_INTERNAL_FLAGS_TRACE_FLAGS_H_
#define BPOOL_CLI_INTERNAL_FLAGS_TRACE_FLAGS_H_

#include <memory>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "bpool/cli/internal/command.h"
#include "bpool/lab/internal/trace/stored_trace.h"
#include "bpool/lab/open_trace.h"

namespace bpool::internal {

// --format, --column, --op-column and --names.
class TraceFlags {
 public:
  void AddTo(Usage& usage);

  absl::StatusOr<std::unique_ptr<Trace>> Open(const std::string& source) const;

  // Reads all of `source`, showing progress.
  absl::StatusOr<StoredTrace> Store(const std::string& source,
                                    const Console& console) const;

 private:
  std::string format_ = "auto";
  TraceOptions options_;
};

absl::StatusOr<StoredTrace> StoreWithProgress(Trace& trace,
                                              const Console& console);

absl::Status CheckStandardInputIsReadOnce(std::span<const std::string> sources);

// The help for a TRACE argument.
std::string TraceHelp();

// An empty trace is no error, but seldom what was meant.
void WarnOfEmptyTrace(const std::string& source, const Console& console);

}  // namespace bpool::internal

#endif  // BPOOL_CLI_INTERNAL_FLAGS_TRACE_FLAGS_H_
