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

// Simulates references one at a time, and puts into words what a replacer does
// with each. Fails as Simulator does.
class Narrator {
 public:
  // What a replacer said during one step. A reason may be empty.
  struct Testimony {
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
  Narrator(std::unique_ptr<Testimony> testimony, Simulator simulator)
      : testimony_(std::move(testimony)), simulator_(std::move(simulator)) {}

  std::unique_ptr<Testimony> testimony_;
  Simulator simulator_;
};

// A Narrator's steps for all of `references`, with their queues.
absl::StatusOr<std::vector<ExplainedStep>> TakeSteps(
    std::unique_ptr<Replacer> replacer, size_t frames,
    std::span<const Reference> references, PageNamer name);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_EXPLAIN_NARRATOR_H_
