#include "bpool/lab/internal/commands/report.h"

#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/commands/traces.h"
#include "bpool/lab/internal/report/charts.h"
#include "bpool/lab/internal/report/page.h"

namespace bpool::internal {
namespace {

absl::StatusOr<Findings> FindingsOfSource(const std::string& source,
                                          const ReportCommandOptions& options,
                                          Monitor& monitor) {
  BPOOL_ASSIGN_OR_RETURN(const LoadedTrace trace,
                         LoadTrace(source, options.trace, monitor));
  const ScopedStage stage(monitor,
                          {"simulating", "requests", trace.stored.requests()});
  FindingsOptions gather = {.policies = options.pools.policies,
                            .steps = options.steps,
                            .progress = stage.progress()};
  for (const PoolSize& size : options.pools.sizes) {
    gather.sizes.push_back(size.Frames(trace.stored.pages().size()));
  }
  return GatherFindings(source == "-" ? "standard input" : source, trace.stored,
                        trace.namer(), gather);
}

}  // namespace

absl::StatusOr<std::string> MakeReport(const ReportCommandOptions& options,
                                       Monitor& monitor) {
  std::vector<Findings> findings;
  for (const std::string& source : options.sources) {
    BPOOL_ASSIGN_OR_RETURN(findings.emplace_back(),
                           FindingsOfSource(source, options, monitor));
  }
  if (options.form == ReportForm::kHtml) return ReportAsHtml(findings);
  if (findings[0].requests == 0) {
    return absl::FailedPreconditionError("an empty trace has no chart");
  }
  return MissCurvesAsSvg(findings[0]);
}

}  // namespace bpool::internal
