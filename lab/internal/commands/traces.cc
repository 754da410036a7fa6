#include "bpool/lab/internal/commands/traces.h"

#include <utility>

#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/trace/source.h"
#include "bpool/lab/internal/workload/workload.h"

namespace bpool::internal {
namespace {

absl::StatusOr<StoredTrace> StoreAsStage(Trace& trace, Monitor& monitor) {
  const ScopedStage stage(monitor, {"reading the trace", "requests"});
  return StoredTrace::Store(trace, stage.progress());
}

}  // namespace

std::vector<std::string> GeneratedTraceNames() { return WorkloadNames(); }

std::vector<std::string> SourcesOf(const std::vector<std::string>& arguments) {
  return GroupSources(arguments);
}

absl::StatusOr<std::string> OnlySourceOf(
    const std::vector<std::string>& arguments) {
  const std::vector<std::string> sources = GroupSources(arguments);
  if (sources.size() == 1) return sources[0];
  return absl::InvalidArgumentError(
      "this command takes one trace; if the arguments are one reference "
      "string, "
      "put them in one pair of quotes");
}

TraceOptions WithNotesTo(Monitor& monitor, TraceOptions options) {
  options.on_note = [&monitor](const std::string& note) { monitor.Note(note); };
  return options;
}

absl::StatusOr<LoadedTrace> LoadTrace(const std::string& source,
                                      const TraceOptions& options,
                                      Monitor& monitor) {
  BPOOL_ASSIGN_OR_RETURN(std::unique_ptr<Trace> original,
                         OpenTrace(source, WithNotesTo(monitor, options)));
  BPOOL_ASSIGN_OR_RETURN(StoredTrace stored, StoreAsStage(*original, monitor));
  if (stored.requests() == 0) monitor.WarnOfEmptyTrace(source);
  return LoadedTrace{std::move(original), std::move(stored)};
}

absl::StatusOr<StoredTrace> LoadTraceWithoutNames(const std::string& source,
                                                  const TraceOptions& options,
                                                  Monitor& monitor) {
  BPOOL_ASSIGN_OR_RETURN(LoadedTrace trace,
                         LoadTrace(source, options, monitor));
  return std::move(trace.stored);
}

}  // namespace bpool::internal
