// How the commands get at their traces.

#ifndef BPOOL_LAB_INTERNAL_COMMANDS_TRACES_H_
#define BPOOL_LAB_INTERNAL_COMMANDS_TRACES_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/lab/internal/commands/monitor.h"
#include "bpool/lab/internal/trace/stored_trace.h"
#include "bpool/lab/open_trace.h"
#include "bpool/lab/trace.h"

namespace bpool::internal {

// The workloads that a command takes in place of a file, sorted.
std::vector<std::string> GeneratedTraceNames();

// Returns `options` with the readers' notes going to `monitor`, which must
// outlive any trace that is opened with them.
TraceOptions WithNotesTo(Monitor& monitor, TraceOptions options);

// The sources that a command's arguments stand for: the arguments themselves,
// or the one reference string whose words they are.
std::vector<std::string> SourcesOf(const std::vector<std::string>& arguments);

// The same for a command that takes one trace. InvalidArgument for several.
absl::StatusOr<std::string> OnlySourceOf(
    const std::vector<std::string>& arguments);

// A trace that has been read to its end.
struct LoadedTrace {
  // Called with a page, returns what the trace calls it.
  auto namer() const {
    return [this](PageId page) { return original->PageName(page); };
  }

  std::unique_ptr<Trace> original;  // Kept only for the names of its pages.
  StoredTrace stored;
};

// Opens `source` as OpenTrace does and stores it, as a stage of its own. Warns
// if it is empty.
absl::StatusOr<LoadedTrace> LoadTrace(const std::string& source,
                                      const TraceOptions& options,
                                      Monitor& monitor);

// The same for a command that needs no names, whose memory is freed at once.
absl::StatusOr<StoredTrace> LoadTraceWithoutNames(const std::string& source,
                                                  const TraceOptions& options,
                                                  Monitor& monitor);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_COMMANDS_TRACES_H_
