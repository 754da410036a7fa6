#ifndef BPOOL_LAB_INTERNAL_EXPLAIN_DIFFERENCE_H_
#define BPOOL_LAB_INTERNAL_EXPLAIN_DIFFERENCE_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/lab/internal/explain/explained_step.h"
#include "bpool/lab/internal/explain/narrator.h"
#include "bpool/lab/internal/trace/stored_trace.h"

namespace bpool::internal {

// The first request at which two policies evict different pages. Up to it their
// pools hold the same ones.
struct Difference {
  uint64_t request = 0;                // Counted from 1.
  std::vector<std::string> lead_up;    // The last few pages, this one included.
  std::array<ExplainedStep, 2> steps;  // One for each policy.
};

// Empty if they agree on all of `trace`. Fails as Simulator does.
absl::StatusOr<std::optional<Difference>> FindFirstDifference(
    const StoredTrace& trace, const std::array<std::string, 2>& policies,
    size_t frames, PageNamer name);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_EXPLAIN_DIFFERENCE_H_
