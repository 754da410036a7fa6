#include "bpool/lab/open_trace.h"

#include <algorithm>
#include <filesystem>
#include <system_error>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/input/input.h"
#include "bpool/lab/internal/trace/read_trace.h"
#include "bpool/lab/internal/workload/workload.h"

namespace bpool {

absl::StatusOr<std::unique_ptr<Trace>> OpenTrace(const std::string& source,
                                                 const TraceOptions& options) {
  BPOOL_RETURN_IF_ERROR(internal::CheckTraceOptions(options));
  std::error_code error;
  if (source == "-" || source.find('/') != std::string::npos ||
      std::filesystem::exists(source, error)) {
    BPOOL_ASSIGN_OR_RETURN(internal::Input file,
                           internal::Input::OpenFile(source));
    return internal::ReadTrace(source == "-" ? "standard input" : source,
                               std::move(file), options);
  }
  const std::vector<std::string> workloads = internal::WorkloadNames();
  if (source.find('=') != std::string::npos ||
      std::ranges::count(workloads, source.substr(0, source.find(':'))) > 0) {
    return internal::MakeWorkload(source);
  }
  return absl::NotFoundError(
      absl::StrCat(source, ": no such file, nor one of the workloads ",
                   absl::StrJoin(workloads, ", ")));
}

}  // namespace bpool
