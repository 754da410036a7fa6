#ifndef BPOOL_PLAYGROUND_CURVES_H_
#define BPOOL_PLAYGROUND_CURVES_H_

#include <cstddef>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "bpool/lab/internal/report/findings.h"
#include "bpool/lab/trace.h"

namespace bpool::internal {

inline constexpr size_t kMaxCurveReferences = 1'000'000;

// The counts that GatherFindings would give for `policies` and the optimum, but
// with no temporary file and no thread. InvalidArgument for a trace that has no
// requests, or more than kMaxCurveReferences references.
absl::StatusOr<Findings> FindCurves(Trace& trace,
                                    std::span<const std::string> policies);

}  // namespace bpool::internal

#endif  // BPOOL_PLAYGROUND_CURVES_H_
