// The policies and the pool sizes that a chart of miss ratios shows.

#ifndef BPOOL_LAB_INTERNAL_REPORT_CURVE_POINTS_H_
#define BPOOL_LAB_INTERNAL_REPORT_CURVE_POINTS_H_

#include <cstddef>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "bpool/lab/internal/report/findings.h"

namespace bpool::internal {

// A pool that can be followed frame by frame.
inline constexpr size_t kSmallPool = 16;

// Round numbers from a hundredth of the pages up, and then all of them.
std::set<size_t> CurveSizes(size_t pages);

// Each of `given` once and then the optimum, with room for `sizes` runs.
std::vector<PolicyFindings> ListPolicies(std::span<const std::string> given,
                                         size_t sizes);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_REPORT_CURVE_POINTS_H_
