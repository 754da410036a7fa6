#include <algorithm>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/cli/internal/command.h"
#include "bpool/cli/internal/flags/pool_flags.h"
#include "bpool/cli/internal/flags/sizes.h"
#include "bpool/cli/internal/flags/trace_flags.h"
#include "bpool/cli/internal/output/output_file.h"
#include "bpool/cli/internal/output/progress.h"
#include "bpool/lab/internal/report/charts.h"
#include "bpool/lab/internal/report/findings.h"
#include "bpool/lab/internal/report/page.h"

namespace bpool::internal {
namespace {

class ReportCommand final : public Command {
 public:
  Usage Describe() override {
    Usage usage = {
        .name = "report",
        .summary = "Write charts and a step-through as one HTML file",
        .arguments = {{"TRACE", "", &traces_, TraceHelp(), /*required=*/true},
                      {"--out", "FILE.html", &out_,
                       "The report, or - for standard output.\n"
                       "FILE.svg gets the chart of miss ratios alone",
                       /*required=*/true}},
        .examples = {
            "bpool report lookups-with-scans --out report.html",
            "bpool report loop:pages=5 --policy lru,mru --frames 4 --out "
            "loop.html"}};
    pool_flags_.AddTo(usage);
    usage.arguments.insert(
        usage.arguments.end(),
        {{"--steps", "N", &steps_, "References to step through (default 100)"},
         {"--step-frames", "N", &step_frames_,
          "Frames in the step-through (default: up to 8)"}});
    trace_flags_.AddTo(usage);
    return usage;
  }

  absl::Status Run(const Console& console) override {
    BPOOL_ASSIGN_OR_RETURN(const Pools pools, pool_flags_.Parse());
    BPOOL_ASSIGN_OR_RETURN(const StudyOptions options, ParseOptions(pools));
    BPOOL_RETURN_IF_ERROR(CheckStandardInputIsReadOnce(traces_));
    const bool chart_only = absl::EndsWithIgnoreCase(out_, ".svg");
    if (chart_only && traces_.size() > 1) {
      return absl::InvalidArgumentError("an SVG file takes only one trace");
    }
    BPOOL_RETURN_IF_ERROR(CheckOutput(out_, traces_));

    std::vector<Findings> findings;
    for (const std::string& source : traces_) {
      BPOOL_ASSIGN_OR_RETURN(findings.emplace_back(),
                             StudyTrace(source, pools, options, console));
    }
    if (!chart_only) return WriteOutput(out_, ReportAsHtml(findings), console);
    if (findings[0].requests == 0) {
      return absl::FailedPreconditionError("an empty trace has no chart");
    }
    return WriteOutput(out_, MissCurvesAsSvg(findings[0]), console);
  }

 private:
  absl::StatusOr<StudyOptions> ParseOptions(const Pools& pools) const {
    StudyOptions options = {.policies = pools.policies};
    if (!steps_.empty()) {
      BPOOL_ASSIGN_OR_RETURN(
          options.steps, ParseCount("--steps", steps_, 1, kMaxExplainedSteps));
    }
    if (!step_frames_.empty()) {
      BPOOL_ASSIGN_OR_RETURN(
          options.step_frames,
          ParseCount("--step-frames", step_frames_, 1, kMaxStepFrames));
    }
    return options;
  }

  absl::StatusOr<Findings> StudyTrace(const std::string& source,
                                      const Pools& pools, StudyOptions options,
                                      const Console& console) const {
    // This one knows the pages' names.
    BPOOL_ASSIGN_OR_RETURN(const std::unique_ptr<Trace> original,
                           trace_flags_.Open(source));
    BPOOL_ASSIGN_OR_RETURN(const StoredTrace trace,
                           StoreWithProgress(*original, console));
    if (trace.requests() == 0) WarnOfEmptyTrace(source, console);
    for (const PoolSize& size : pools.sizes) {
      options.sizes.push_back(size.Frames(trace.pages().size()));
    }
    Progress progress(console, "simulating", "requests", trace.requests());
    options.progress = progress.callback();
    const auto name = [&](PageId page) { return original->PageName(page); };
    return Study(source == "-" ? "standard input" : source, trace, name,
                 options);
  }

  std::vector<std::string> traces_;
  std::string out_;
  PoolFlags pool_flags_{{.kind = PoolKind::kSimulated,
                         .policies = "lru-k,lru,mru",
                         .sizes = "1% to 100%"}};
  TraceFlags trace_flags_;
  std::string steps_;
  std::string step_frames_;
};

}  // namespace

std::unique_ptr<Command> MakeReportCommand() {
  return std::make_unique<ReportCommand>();
}

}  // namespace bpool::internal
