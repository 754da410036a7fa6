// A report's charts, made of the parts in plot.h. Each function requires the
// findings of a trace that is not empty.

#ifndef BPOOL_LAB_INTERNAL_REPORT_CHARTS_H_
#define BPOOL_LAB_INTERNAL_REPORT_CHARTS_H_

#include <cstddef>
#include <cstdint>
#include <string>

#include "bpool/lab/internal/report/findings.h"
#include "bpool/lab/internal/report/plot.h"

namespace bpool::internal {

// The look of findings.policies[policy], the same in every chart.
Pen PenOf(const Findings& findings, size_t policy);

// Miss ratio against pool size.
std::string DrawMissCurves(const Findings& findings);

// Hit ratio over time, at findings.sizes[size].
std::string DrawHitRatios(const Findings& findings, size_t size);

// Pages against time, in the styles shade1 to shade<kShades>.
std::string DrawAccessPattern(const Findings& findings);
inline constexpr int kShades = 5;

// The requests in the cell that gets the strongest shade.
uint64_t BusiestCell(const AccessPattern& pattern);

// DrawMissCurves as a file of its own, with title, legend and background.
std::string MissCurvesAsSvg(const Findings& findings);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_REPORT_CHARTS_H_
