#include <algorithm>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_join.h"
#include "bpool/base/status_macros.h"
#include "bpool/cli/internal/command.h"
#include "bpool/cli/internal/flags/pool_flags.h"
#include "bpool/cli/internal/flags/sizes.h"
#include "bpool/cli/internal/output/table.h"
#include "bpool/lab/internal/commands/explain.h"
#include "bpool/replacer/registry.h"

namespace bpool::internal {
namespace {

Table::Cell Pages(const std::vector<std::string>& pages) {
  return Table::Text(pages.empty() ? "-" : absl::StrJoin(pages, " "));
}

// A user's policy need not list the same queues at every step.
std::vector<std::string> QueueNames(const std::vector<ExplainedStep>& steps) {
  std::vector<std::string> names;
  for (const ExplainedStep& step : steps) {
    for (const ExplainedStep::Queue& queue : step.queues) {
      if (std::ranges::count(names, queue.name) == 0) {
        names.push_back(queue.name);
      }
    }
  }
  return names;
}

void PrintSteps(const Explanation& explanation, std::ostream& out) {
  const std::vector<ExplainedStep>& steps = explanation.steps;
  const std::vector<std::string> queues = QueueNames(steps);
  std::vector<std::string> columns = {"step", "page", "result", "evicted"};
  columns.insert(columns.end(), queues.begin(), queues.end());
  columns.emplace_back("reason");
  Table table(columns);
  uint64_t number = 0;
  for (const ExplainedStep& step : steps) {
    std::vector<Table::Cell> row = {
        Table::Count(++number), Table::Text(step.page),
        Table::Text(step.hit ? "hit" : "miss"), Pages(step.evicted)};
    for (const std::string& name : queues) {
      const auto queue =
          std::ranges::find(step.queues, name, &ExplainedStep::Queue::name);
      row.push_back(queue == step.queues.end() ? Pages({})
                                               : Pages(queue->pages));
    }
    row.push_back(Table::Text(step.reason));
    table.AddRow(std::move(row));
  }
  table.Print(out, /*csv=*/false);
  out << "\nHits: " << std::ranges::count(steps, true, &ExplainedStep::hit)
      << ". Misses: " << std::ranges::count(steps, false, &ExplainedStep::hit)
      << ". Queues are listed " << explanation.queue_order << ".\n";
}

class ExplainCommand final : public Command {
 public:
  Usage Describe() override {
    return {
        .name = "explain",
        .summary = "Show step by step what a policy does",
        .arguments = {{"PAGE", "", &pages_, "The references: numbers or names",
                       /*required=*/true},
                      {"--policy", "P", &policy_,
                       PolicyHelp(PoolKind::kSimulated, "The policy")},
                      {"--frames", "N", &frames_, "Frames in the pool",
                       /*required=*/true},
                      {"--json", "", &json_, "Print JSON"}},
        .examples = {"bpool explain --policy mru --frames 4 A B C D E C D B",
                     "bpool explain --frames 3 --json 7,0,1,2,0,3,0,4"}};
  }

  absl::Status Run(const Console& console) override {
    if (policy_.find(',') != std::string::npos) {
      return absl::InvalidArgumentError("explain takes one policy at a time");
    }
    BPOOL_ASSIGN_OR_RETURN(const uint64_t frames,
                           ParseCount("--frames", frames_, 1, kMaxFrames));
    BPOOL_ASSIGN_OR_RETURN(
        const Explanation explanation,
        ExplainReferences({.policy = policy_,
                           .frames = frames,
                           .references = absl::StrJoin(pages_, " ")}));
    if (json_) {
      console.out << explanation.ToJson() << '\n';
    } else {
      PrintSteps(explanation, console.out);
    }
    return absl::OkStatus();
  }

 private:
  std::vector<std::string> pages_;
  std::string policy_ = std::string(kDefaultPolicy);
  std::string frames_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> MakeExplainCommand() {
  return std::make_unique<ExplainCommand>();
}

}  // namespace bpool::internal
