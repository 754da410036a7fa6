// A report is made in two steps. GatherFindings runs the simulations, and
// returns the numbers. Then page.h turns those into HTML, with the charts of
// charts.h as inline SVG. The styles and the scripts are compiled into
// the program (assets.h), so that the report is one file.

#ifndef BPOOL_LAB_INTERNAL_REPORT_FINDINGS_H_
#define BPOOL_LAB_INTERNAL_REPORT_FINDINGS_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/lab/internal/explain/explanation.h"
#include "bpool/lab/internal/explain/narrator.h"
#include "bpool/lab/internal/report/access_pattern.h"
#include "bpool/lab/internal/report/step_through.h"
#include "bpool/lab/internal/support/progress_callback.h"
#include "bpool/lab/internal/trace/stored_trace.h"
#include "bpool/lab/simulator.h"

namespace bpool::internal {

struct FindingsOptions {
  std::vector<std::string> policies;  // The optimum is added.
  // In frames. If there are fewer than two, sizes that suit the trace are
  // added, to make a curve.
  std::vector<size_t> sizes;
  // Without frames of their own, they take the least size if that is small.
  StepOptions steps;
  ProgressCallback progress;  // Up to the requests. Called on any one thread.
};

struct PolicyFindings {
  // One pool size.
  struct Run {
    Counts counts;
    std::vector<double> hit_ratios;  // In each of some equal spans of time.
  };

  std::string policy;
  std::vector<Run> runs;    // One for each of Findings::sizes.
  Explanation explanation;  // Of the steps, which are the same for all.
};

// For an empty trace, only the name is set.
struct Findings {
  std::string trace;
  uint64_t requests = 0;
  uint64_t pages = 0;
  std::vector<size_t> sizes;             // Ascending.
  size_t featured_size = 0;              // The index of the size to show first.
  std::vector<PolicyFindings> policies;  // The optimum is the last.
  AccessPattern pattern;
};

// Simulates each policy at each size, on all cores.
absl::StatusOr<Findings> GatherFindings(const std::string& trace_name,
                                        const StoredTrace& trace,
                                        PageNamer page_name,
                                        const FindingsOptions& options);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_REPORT_FINDINGS_H_
