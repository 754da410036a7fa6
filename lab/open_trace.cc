#include "bpool/lab/open_trace.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/input/input.h"
#include "bpool/lab/internal/trace/read_trace.h"
#include "bpool/lab/internal/trace/source.h"
#include "bpool/lab/internal/workload/workload.h"

namespace bpool {

absl::StatusOr<std::unique_ptr<Trace>> OpenTrace(const std::string& source,
                                                 const TraceOptions& options) {
  BPOOL_RETURN_IF_ERROR(internal::CheckTraceOptions(options));
  switch (internal::KindOfSource(source)) {
    case internal::SourceKind::kFile:
      break;
    case internal::SourceKind::kWorkload:
      return internal::MakeWorkload(source);
    case internal::SourceKind::kReferenceString:
      return internal::OpenSourceAsString(source, options);
    case internal::SourceKind::kUnknown:
      return absl::NotFoundError(
          absl::StrCat(source, ": no such file, nor one of the workloads ",
                       absl::StrJoin(internal::WorkloadNames(), ", "),
                       internal::HasSeveralWords(source)
                           ? "; if it is a reference string, leave out its "
                             "full stops or put it in a file"
                           : "; if it is part of a reference string, put the "
                             "whole string in quotes"));
  }
  BPOOL_ASSIGN_OR_RETURN(internal::Input file,
                         internal::Input::OpenFile(source));
  return internal::ReadTrace(source == "-" ? "standard input" : source,
                             std::move(file), options);
}

}  // namespace bpool
