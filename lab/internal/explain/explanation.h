// What a policy did with some references, as plain data. Every view is drawn
// from this: the table and the grid of `explain`, and, through its JSON, a
// report's step-through. Pages go by their names.

#ifndef BPOOL_LAB_INTERNAL_EXPLAIN_EXPLANATION_H_
#define BPOOL_LAB_INTERNAL_EXPLAIN_EXPLANATION_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace bpool::internal {

// A pool and its policy at one moment.
struct PoolState {
  struct Queue {
    std::string name;
    std::vector<std::string> pages;  // Newest first; for opt, soonest needed.
  };

  struct Frame {
    std::string page;
    uint64_t pins = 0;
    bool dirty = false;
    std::string state;  // What the policy keeps about the page, or "".
  };

  // Whether any frame has more to show than its page.
  bool HasMarks() const;

  // A word for each frame, such as "[A dirty, pins 1, bit 0]" or "[]".
  std::vector<std::string> FramesInWords() const;

  std::vector<Queue> queues;
  // Empty for a free frame. Those that have never held a page are left off.
  std::vector<std::optional<Frame>> frames;
};

// One reference, and the state after it.
struct ExplainedStep {
  // kNone is for an unpin or a flush, which ask for no page.
  enum class Result : uint8_t { kNone, kHit, kMiss, kRefused };

  // "hit", "miss", "refused" or "".
  const char* ResultName() const;

  std::string page;       // Empty for a flush.
  std::string operation;  // "read", "write", "pin", "unpin" or "flush".
  // As the notation writes it: "wA", or "A" where there are only reads.
  std::string word;
  Result result = Result::kNone;
  std::optional<size_t> frame;  // Which one holds `page`, counted from 0.
  // More than one only for a policy that evicts while frames are free.
  std::vector<std::string> evicted;
  std::vector<std::string> written_back;
  std::string reason;  // What happened and why, in whole sentences.
  PoolState after;
};

// Each step holds a copy of the pool, so the memory can grow with the square of
// the number of steps.
inline constexpr size_t kMaxExplainedSteps = 2000;

struct Explanation {
  // Whether any step has that operation, and whether all are plain reads.
  bool Has(std::string_view operation) const;
  bool HasOnlyReads() const;

  // Such as "Hits: 1. Misses: 3." Write-backs follow if any step writes, and
  // refusals if there were some.
  std::string Totals() const;

  // docs/cli.md lists the keys.
  std::string ToJson() const;

  std::string policy;
  size_t frames = 0;
  std::string queue_order;  // In words, such as "newest first".
  // Names the variant that courses teach, if that is another policy. Else "".
  std::string note;
  uint64_t first_step = 1;  // Its place in the trace, counted from 1.
  PoolState before;         // As the first step finds it.
  std::vector<ExplainedStep> steps;
};

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_EXPLAIN_EXPLANATION_H_
