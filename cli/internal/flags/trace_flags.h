#ifndef BPOOL_CLI_INTERNAL_FLAGS_TRACE_FLAGS_H_
#define BPOOL_CLI_INTERNAL_FLAGS_TRACE_FLAGS_H_

#include <span>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/cli/internal/command.h"
#include "bpool/lab/open_trace.h"

namespace bpool::internal {

// --format, and the other flags that say how to read a trace.
class TraceFlags {
 public:
  // Shares the command's --page-size if `usage` has one, and adds it otherwise.
  void AddTo(Usage& usage);

  absl::StatusOr<TraceOptions> Parse() const;

 private:
  std::string format_ = "auto";
  std::string offset_unit_;
  std::string size_unit_;
  std::string own_page_size_;
  const std::string* page_size_ = &own_page_size_;
  std::string touch_ = "pin";
  TraceOptions options_;
};

absl::Status CheckStandardInputIsReadOnce(std::span<const std::string> sources);

// The help for a TRACE argument.
std::string TraceHelp();

}  // namespace bpool::internal

#endif  // BPOOL_CLI_INTERNAL_FLAGS_TRACE_FLAGS_H_
