// `bpool report`: charts and a step-through of each trace, as one document.

#ifndef BPOOL_LAB_INTERNAL_COMMANDS_REPORT_H_
#define BPOOL_LAB_INTERNAL_COMMANDS_REPORT_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/lab/internal/commands/monitor.h"
#include "bpool/lab/internal/commands/pools.h"
#include "bpool/lab/internal/report/findings.h"
#include "bpool/lab/open_trace.h"

namespace bpool::internal {

enum class ReportForm : uint8_t {
  kHtml,
  kSvg,  // Only the chart of miss ratios, and only for one trace.
};

struct ReportCommandOptions {
  static constexpr size_t kMostSteps = kMaxExplainedSteps;
  static constexpr size_t kMostStepFrames = kMaxStepFrames;
  static constexpr size_t kLatestFirstStep = kMaxFirstStep;

  std::vector<std::string> sources;  // As for OpenTrace. At least one.
  TraceOptions trace;
  // The optimum is always added. So are sizes that suit the trace, if fewer
  // than two are given.
  Pools pools;
  ReportForm form = ReportForm::kHtml;
  StepOptions steps;
};

// Returns the content of the report's file.
absl::StatusOr<std::string> MakeReport(const ReportCommandOptions& options,
                                       Monitor& monitor);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_COMMANDS_REPORT_H_
