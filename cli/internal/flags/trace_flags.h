#ifndef BPOOL_CLI_INTERNAL_FLAGS_TRACE_FLAGS_H_
#define BPOOL_CLI_INTERNAL_FLAGS_TRACE_FLAGS_H_

#include <span>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/cli/internal/command.h"
#include "bpool/lab/open_trace.h"

namespace bpool::internal {

// --format, --column, --op-column and --names.
class TraceFlags {
 public:
  void AddTo(Usage& usage);

  absl::StatusOr<TraceOptions> Parse() const;

 private:
  std::string format_ = "auto";
  TraceOptions options_;
};

absl::Status CheckStandardInputIsReadOnce(std::span<const std::string> sources);

// The help for a TRACE argument.
std::string TraceHelp();

}  // namespace bpool::internal

#endif  // BPOOL_CLI_INTERNAL_FLAGS_TRACE_FLAGS_H_
