#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "bpool/base/status_macros.h"
#include "bpool/cli/internal/command.h"
#include "bpool/cli/internal/flags/pool_flags.h"
#include "bpool/cli/internal/flags/sizes.h"
#include "bpool/cli/internal/flags/trace_flags.h"
#include "bpool/cli/internal/output/console_monitor.h"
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
    for (const PoolState::Queue& queue : step.after.queues) {
      if (std::ranges::count(names, queue.name) == 0) {
        names.push_back(queue.name);
      }
    }
  }
  return names;
}

// Which of the optional columns have anything to show.
struct StepColumns {
  bool operations = false;
  bool written = false;
  std::vector<std::string> queues;
  bool frames = false;
};

StepColumns ChooseColumns(const Explanation& explanation) {
  StepColumns columns = {.operations = !explanation.HasOnlyReads(),
                         .written = explanation.Has("write"),
                         .queues = QueueNames(explanation.steps)};
  for (const ExplainedStep& step : explanation.steps) {
    columns.frames = columns.frames || step.after.HasMarks();
  }
  return columns;
}

Table::Cell TextOrDash(const std::string& text) {
  return Table::Text(text.empty() ? "-" : text);
}

std::vector<Table::Cell> StepRow(uint64_t number, const ExplainedStep& step,
                                 const StepColumns& columns) {
  std::vector<Table::Cell> row = {Table::Count(number)};
  if (columns.operations) row.push_back(Table::Text(step.operation));
  row.insert(row.end(), {TextOrDash(step.page), TextOrDash(step.ResultName()),
                         Pages(step.evicted)});
  if (columns.written) row.push_back(Pages(step.written_back));
  const std::vector<PoolState::Queue>& queues = step.after.queues;
  for (const std::string& name : columns.queues) {
    const auto queue = std::ranges::find(queues, name, &PoolState::Queue::name);
    row.push_back(queue == queues.end() ? Pages({}) : Pages(queue->pages));
  }
  if (columns.frames) row.push_back(Pages(step.after.FramesInWords()));
  row.push_back(Table::Text(step.reason));
  return row;
}

void PrintSteps(const Explanation& explanation, std::ostream& out) {
  const StepColumns columns = ChooseColumns(explanation);
  std::vector<std::string> titles = {"step"};
  if (columns.operations) titles.emplace_back("op");
  titles.insert(titles.end(), {"page", "result", "evicted"});
  if (columns.written) titles.emplace_back("written");
  titles.insert(titles.end(), columns.queues.begin(), columns.queues.end());
  if (columns.frames) titles.emplace_back("frames");
  titles.emplace_back("reason");

  Table table(titles);
  uint64_t number = 0;
  for (const ExplainedStep& step : explanation.steps) {
    table.AddRow(StepRow(++number, step, columns));
  }
  table.Print(out, /*csv=*/false);
  out << '\n'
      << explanation.Totals() << " Queues are listed "
      << explanation.queue_order << ".\n";
  if (!explanation.note.empty()) out << explanation.note << '\n';
}

// Empty if no grid is asked for.
absl::StatusOr<std::optional<GridForm>> ParseGridForm(const std::string& text) {
  const std::string name = absl::AsciiStrToLower(text);
  if (name.empty()) return std::nullopt;
  if (name == "text") return GridForm::kText;
  if (name == "markdown") return GridForm::kMarkdown;
  if (name == "latex") return GridForm::kLatex;
  return absl::InvalidArgumentError(
      absl::StrCat("--grid must be text, markdown or latex, not '", text, "'"));
}

class ExplainCommand final : public Command {
 public:
  Usage Describe() override {
    Usage usage = {
        .name = "explain",
        .summary = "Show step by step what a policy does",
        .arguments =
            {{"PAGE", "", &arguments_,
              "The references: numbers or names. rA reads A, wA\n"
              "writes it, pA pins it and uA unpins it.\n"
              "Or a file, - for standard input, or a workload",
              /*required=*/true},
             {"--policy", "P", &policy_,
              PolicyHelp(PoolKind::kSimulated, "The policy")},
             {"--frames", "N", &frames_, "Frames in the pool",
              /*required=*/true},
             {"--grid", "FORM", &grid_,
              "Print the frames over time, as text, markdown or latex"},
             {"--json", "", &json_, "Print JSON"}},
        .examples = {
            "bpool explain --policy mru --frames 4 A B C D E C D B",
            "bpool explain --policy lru --frames 2 pA wB rC uA rB",
            "bpool explain --policy fifo --frames 3 --grid text 7,0,1,2,0,3"}};
    trace_flags_.AddTo(usage);
    return usage;
  }

  absl::Status Run(const Console& console) override {
    if (policy_.find(',') != std::string::npos) {
      return absl::InvalidArgumentError("explain takes one policy at a time");
    }
    BPOOL_ASSIGN_OR_RETURN(const std::optional<GridForm> grid,
                           ParseGridForm(grid_));
    if (grid && json_) {
      return absl::InvalidArgumentError("give --grid or --json, not both");
    }
    ExplainCommandOptions options = {.policy = policy_,
                                     .arguments = arguments_};
    BPOOL_ASSIGN_OR_RETURN(options.frames,
                           ParseCount("--frames", frames_, 1, kMaxFrames));
    BPOOL_ASSIGN_OR_RETURN(options.trace, trace_flags_.Parse());

    ConsoleMonitor monitor(console);
    BPOOL_ASSIGN_OR_RETURN(const Explanation explanation,
                           ExplainReferences(options, monitor));
    if (json_) {
      console.out << explanation.ToJson() << '\n';
    } else if (grid) {
      console.out << DrawGrid(explanation, *grid);
    } else {
      PrintSteps(explanation, console.out);
    }
    return absl::OkStatus();
  }

 private:
  std::vector<std::string> arguments_;
  std::string policy_ = std::string(kDefaultPolicy);
  std::string frames_;
  std::string grid_;
  bool json_ = false;
  TraceFlags trace_flags_;
};

}  // namespace

std::unique_ptr<Command> MakeExplainCommand() {
  return std::make_unique<ExplainCommand>();
}

}  // namespace bpool::internal
