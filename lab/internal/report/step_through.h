// Chooses the part of a trace that a report steps through, and explains it.

#ifndef BPOOL_LAB_INTERNAL_REPORT_STEP_THROUGH_H_
#define BPOOL_LAB_INTERNAL_REPORT_STEP_THROUGH_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/lab/internal/explain/explanation.h"
#include "bpool/lab/internal/explain/narrator.h"
#include "bpool/lab/internal/trace/stored_trace.h"

namespace bpool::internal {

// The most frames that a step-through shows, and its latest first step.
inline constexpr size_t kMaxStepFrames = 64;
inline constexpr size_t kMaxFirstStep = 100'000;

struct StepOptions {
  size_t count = 100;  // From 1 to kMaxExplainedSteps.
  size_t frames = 0;   // 0 chooses a small pool that the steps overflow.
  // Counted from 1. With 0, the steps are the first ones, unless others have
  // far more of both hits and evictions.
  size_t first = 0;
};

// An explanation for each of `policies`, all of the same references. Requires a
// trace that is not empty. InvalidArgument if it ends before `options.first`.
absl::StatusOr<std::vector<Explanation>> StepThrough(
    const StoredTrace& trace, std::span<const std::string> policies,
    std::span<const uint32_t> next_uses, StepOptions options, PageNamer name);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_REPORT_STEP_THROUGH_H_
