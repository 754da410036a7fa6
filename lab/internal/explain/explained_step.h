#ifndef BPOOL_LAB_INTERNAL_EXPLAIN_EXPLAINED_STEP_H_
#define BPOOL_LAB_INTERNAL_EXPLAIN_EXPLAINED_STEP_H_

#include <cstddef>
#include <span>
#include <string>
#include <vector>

namespace bpool::internal {

// One reference, and the policy's state after it. Pages go by their names.
struct ExplainedStep {
  struct Queue {
    std::string name;
    std::vector<std::string> pages;  // Newest first; for opt, soonest needed.
  };

  std::string page;
  bool hit = false;
  // More than one only for a policy that evicts while frames are free.
  std::vector<std::string> evicted;
  std::vector<Queue> queues;
  size_t frame = 0;    // Which one holds `page`, counted from 0.
  std::string reason;  // What happened and why, in whole sentences.
};

// Each step holds a copy of the queues, so the memory can grow with the square
// of the number of steps.
inline constexpr size_t kMaxExplainedSteps = 2000;

// {"steps": [{"page": "A", "hit": false, "evicted": null, "queues": {...},
//             "reason": "..."}]}
std::string StepsToJson(std::span<const ExplainedStep> steps);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_EXPLAIN_EXPLAINED_STEP_H_
