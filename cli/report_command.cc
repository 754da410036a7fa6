#include <memory>
#include <string>
#include <vector>

#include "absl/strings/match.h"
#include "bpool/base/status_macros.h"
#include "bpool/cli/internal/command.h"
#include "bpool/cli/internal/flags/pool_flags.h"
#include "bpool/cli/internal/flags/sizes.h"
#include "bpool/cli/internal/flags/trace_flags.h"
#include "bpool/cli/internal/output/console_monitor.h"
#include "bpool/cli/internal/output/output_file.h"
#include "bpool/lab/internal/commands/report.h"
#include "bpool/lab/internal/commands/traces.h"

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
         {"--step-from", "N", &step_from_,
          "The first of them (default: where much happens)"},
         {"--step-frames", "N", &step_frames_,
          "Frames in the step-through (default: up to 8)"}});
    trace_flags_.AddTo(usage);
    return usage;
  }

  absl::Status Run(const Console& console) override {
    BPOOL_ASSIGN_OR_RETURN(ReportCommandOptions options, ParseOptions());
    BPOOL_RETURN_IF_ERROR(CheckOutput(out_, traces_));
    BPOOL_ASSIGN_OR_RETURN(options.trace, trace_flags_.Parse());

    ConsoleMonitor monitor(console, LongStages::kLogged);
    BPOOL_ASSIGN_OR_RETURN(const std::string report,
                           MakeReport(options, monitor));
    return WriteOutput(out_, report, console);
  }

 private:
  // All but the flags that say how to read a trace.
  absl::StatusOr<ReportCommandOptions> ParseOptions() const {
    ReportCommandOptions options = {.sources = SourcesOf(traces_)};
    BPOOL_ASSIGN_OR_RETURN(options.pools, pool_flags_.Parse());
    if (!steps_.empty()) {
      BPOOL_ASSIGN_OR_RETURN(
          options.steps.count,
          ParseCount("--steps", steps_, 1, ReportCommandOptions::kMostSteps));
    }
    if (!step_frames_.empty()) {
      BPOOL_ASSIGN_OR_RETURN(options.steps.frames,
                             ParseCount("--step-frames", step_frames_, 1,
                                        ReportCommandOptions::kMostStepFrames));
    }
    if (!step_from_.empty()) {
      BPOOL_ASSIGN_OR_RETURN(
          options.steps.first,
          ParseCount("--step-from", step_from_, 1,
                     ReportCommandOptions::kLatestFirstStep));
    }
    BPOOL_RETURN_IF_ERROR(CheckStandardInputIsReadOnce(traces_));
    if (absl::EndsWithIgnoreCase(out_, ".svg")) {
      if (options.sources.size() > 1) {
        return absl::InvalidArgumentError("an SVG file takes only one trace");
      }
      options.form = ReportForm::kSvg;
    }
    return options;
  }

  std::vector<std::string> traces_;
  std::string out_;
  PoolFlags pool_flags_{{.kind = PoolKind::kSimulated,
                         .policies = "lru-k,lru,mru",
                         .sizes = "1% to 100%"}};
  TraceFlags trace_flags_;
  std::string steps_;
  std::string step_from_;
  std::string step_frames_;
};

}  // namespace

std::unique_ptr<Command> MakeReportCommand() {
  return std::make_unique<ReportCommand>();
}

}  // namespace bpool::internal
