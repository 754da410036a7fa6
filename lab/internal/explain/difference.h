#ifndef BPOOL_LAB_INTERNAL_EXPLAIN_DIFFERENCE_H_
#define BPOOL_LAB_INTERNAL_EXPLAIN_DIFFERENCE_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/lab/internal/explain/explanation.h"
#include "bpool/lab/internal/explain/narrator.h"
#include "bpool/lab/internal/trace/stored_trace.h"

namespace bpool::internal {

// The first request at which two policies evict different pages. Up to it their
// pools hold the same ones.
struct Difference {
  uint64_t request = 0;  // Counted from 1.
  // The last few references in the notation, this one included.
  std::vector<std::string> lead_up;
  std::array<ExplainedStep, 2> steps;  // One for each policy.
};

struct Comparison {
  // Whether the policies agreed on the trace as it is, and were then compared
  // with some of its pages pinned.
  bool added_pins = false;
  std::optional<Difference> difference;  // Empty if they agree throughout.
};

// Pins are added unless the trace has its own, or a policy is the optimum,
// which must know the trace beforehand. Fails as Simulator does.
absl::StatusOr<Comparison> ComparePolicies(
    const StoredTrace& trace, const std::array<std::string, 2>& policies,
    size_t frames, PageNamer name);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_EXPLAIN_DIFFERENCE_H_
