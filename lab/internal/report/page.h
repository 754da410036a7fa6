#ifndef BPOOL_LAB_INTERNAL_REPORT_PAGE_H_
#define BPOOL_LAB_INTERNAL_REPORT_PAGE_H_

#include <span>
#include <string>

#include "bpool/lab/internal/report/findings.h"

namespace bpool::internal {

// An HTML document that needs no other file, with a section for each trace.
// Requires at least one.
std::string ReportAsHtml(std::span<const Findings> traces);

// The part of that page with miss ratio against pool size, which needs only the
// counts. Requires the findings of a trace that is not empty.
std::string MissSection(const Findings& findings);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_REPORT_PAGE_H_
