#ifndef BPOOL_LAB_INTERNAL_STEPS_H_
#define BPOOL_LAB_INTERNAL_STEPS_H_

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "bpool/lab/explain.h"
#include "bpool/lab/trace.h"
#include "bpool/replacer/replacer.h"

namespace bpool::internal {

using PageNamer = absl::FunctionRef<std::string(PageId)>;

// Simulates `references` one at a time, and puts into words what `replacer`
// does with each. Fails as Simulator does.
absl::StatusOr<std::vector<ExplainedStep>> TakeSteps(
    std::unique_ptr<Replacer> replacer, size_t frames,
    std::span<const Reference> references, PageNamer name);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_STEPS_H_
