// This folder says in words what a policy does, for `explain`, `diff` and a
// report's step-through. The words come from the policy itself: a replacer
// gives a reason for each decision through Replacer::Because. A Narrator
// collects those during one request, and joins them into the sentences of an
// ExplainedStep.

#ifndef BPOOL_LAB_INTERNAL_EXPLAIN_NARRATOR_H_
#define BPOOL_LAB_INTERNAL_EXPLAIN_NARRATOR_H_

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "bpool/lab/internal/explain/explained_step.h"
#include "bpool/lab/simulator.h"
#include "bpool/lab/trace.h"
#include "bpool/replacer/replacer.h"

namespace bpool::internal {

using PageNamer = absl::FunctionRef<std::string(PageId)>;

// Simulates references one at a time. Fails as Simulator does.
class Narrator {
 public:
  // What a replacer said during one step. A reason may be empty.
  struct Reasons {
    std::vector<std::string> of_victims;  // In the order of their eviction.
    std::string of_page;
    FrameId frame = kNoFrame;  // The page's.
  };

  static absl::StatusOr<Narrator> Create(std::unique_ptr<Replacer> replacer,
                                         size_t frames);

  // Leaves out the step's queues, which take time for every frame.
  absl::StatusOr<ExplainedStep> Step(const Reference& reference,
                                     PageNamer name);
  absl::StatusOr<std::vector<ExplainedStep::Queue>> Queues(
      PageNamer name) const;

 private:
  Narrator(std::unique_ptr<Reasons> reasons, Simulator simulator)
      : reasons_(std::move(reasons)), simulator_(std::move(simulator)) {}

  // Behind a pointer, as the simulator's replacer refers to it across moves.
  std::unique_ptr<Reasons> reasons_;
  Simulator simulator_;
};

// A Narrator's steps for all of `references`, with their queues.
absl::StatusOr<std::vector<ExplainedStep>> NarrateAll(
    std::unique_ptr<Replacer> replacer, size_t frames,
    std::span<const Reference> references, PageNamer name);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_EXPLAIN_NARRATOR_H_
