// This folder says in words what a policy does, for `explain`, `diff` and a
// report's step-through. The words come from the policy itself: a replacer
// gives a reason for each decision through Replacer::Because. A Narrator
// collects those during one request, and joins them into the sentences of an
// ExplainedStep. Only difference.h does I/O, and nothing starts a thread.

#ifndef BPOOL_LAB_INTERNAL_EXPLAIN_NARRATOR_H_
#define BPOOL_LAB_INTERNAL_EXPLAIN_NARRATOR_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/lab/internal/explain/explanation.h"
#include "bpool/lab/simulator.h"
#include "bpool/lab/trace.h"
#include "bpool/replacer/replacer.h"

namespace bpool::internal {

using PageNamer = absl::FunctionRef<std::string(PageId)>;

// Simulates references one at a time. Fails as Simulator does.
class Narrator {
 public:
  // `policy` and `next_uses` are as for MakeSimulatedReplacer.
  static absl::StatusOr<std::unique_ptr<Narrator>> Create(
      const std::string& policy, std::span<const uint32_t> next_uses,
      size_t frames);

  Narrator(const Narrator&) = delete;
  Narrator& operator=(const Narrator&) = delete;
  ~Narrator() = default;

  // Takes one step. This is quick, as nothing is put into words yet.
  absl::Status Step(const Reference& reference);

  // These tell of the latest step. Explain takes time for every frame.
  ExplainedStep::Result result() const { return latest_.result; }
  const std::vector<PageId>& evicted() const { return latest_.evicted; }
  absl::StatusOr<ExplainedStep> Explain(PageNamer name) const;

  // Takes a step for each of `references`, and explains them all.
  absl::StatusOr<Explanation> Narrate(std::span<const Reference> references,
                                      PageNamer name);

 private:
  class Recorder;

  // What happened in one step. A reason may be empty.
  struct Record {
    Reference reference;
    ExplainedStep::Result result = ExplainedStep::Result::kNone;
    bool was_pinned = false;
    std::vector<PageId> spared;  // Pinned pages that the policy asked about.
    std::vector<PageId> evicted;
    std::vector<std::string_view> eviction_reasons;  // One for each of those.
    std::vector<PageId> written_back;
    std::string_view page_reason;
  };

  Narrator() = default;

  std::string InWords(const ExplainedStep& step, PageNamer name) const;
  std::string EvictionsInWords(const ExplainedStep& step, PageNamer name) const;
  absl::StatusOr<PoolState> State(PageNamer name) const;

  std::string policy_;
  size_t frames_ = 0;
  size_t frames_used_ = 0;  // No frame from here on has held a page.
  uint64_t steps_ = 0;
  Record latest_;
  std::unique_ptr<Simulator> simulator_;
};

// What `policy` does with `references` in a pool that starts empty.
// InvalidArgument for more of them than kMaxExplainedSteps.
absl::StatusOr<Explanation> ExplainPolicy(const std::string& policy,
                                          size_t frames,
                                          std::span<const Reference> references,
                                          PageNamer name);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_EXPLAIN_NARRATOR_H_
