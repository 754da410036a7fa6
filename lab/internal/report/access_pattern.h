#ifndef BPOOL_LAB_INTERNAL_REPORT_ACCESS_PATTERN_H_
#define BPOOL_LAB_INTERNAL_REPORT_ACCESS_PATTERN_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/lab/internal/explain/narrator.h"
#include "bpool/lab/internal/trace/stored_trace.h"

namespace bpool::internal {

// A trace's requests, counted on a coarse grid of pages and time.
struct AccessPattern {
  // An equal share of the distinct pages, so gaps between them take no room.
  struct Band {
    std::string first_page;
    std::vector<uint64_t> requests;  // In each of some equal spans of time.
  };

  std::vector<Band> bands;  // In ascending order of pages.
  uint64_t writes = 0;
};

// Requires a trace that is not empty.
absl::StatusOr<AccessPattern> FindAccessPattern(const StoredTrace& trace,
                                                PageNamer name);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_REPORT_ACCESS_PATTERN_H_
