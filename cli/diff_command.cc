#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "bpool/base/status_macros.h"
#include "bpool/base/with_commas.h"
#include "bpool/cli/internal/command.h"
#include "bpool/cli/internal/flags/pool_flags.h"
#include "bpool/cli/internal/flags/trace_flags.h"
#include "bpool/cli/internal/output/console_monitor.h"
#include "bpool/cli/internal/output/table.h"
#include "bpool/lab/internal/commands/diff.h"
#include "bpool/lab/internal/commands/traces.h"

namespace bpool::internal {
namespace {

// A long queue is shown by its two ends.
std::string Abridged(std::span<const std::string> pages) {
  constexpr size_t kEnd = 8;
  if (pages.empty()) return "-";
  if (pages.size() <= 2 * kEnd) return absl::StrJoin(pages, " ");
  return absl::StrCat(absl::StrJoin(pages.first(kEnd), " "), " ... ",
                      absl::StrJoin(pages.last(kEnd), " "));
}

void PrintDifference(const Difference& difference,
                     std::span<const std::string> policies, std::ostream& out) {
  out << "at request " << WithCommas(difference.request)
      << ", the last of: " << Printable(absl::StrJoin(difference.lead_up, " "))
      << '\n';
  for (size_t i = 0; i < policies.size(); ++i) {
    const ExplainedStep& step = difference.steps[i];
    out << '\n' << Printable(policies[i] + ": " + step.reason) << '\n';
    for (const PoolState::Queue& queue : step.after.queues) {
      out << Printable("  " + queue.name + ": " + Abridged(queue.pages))
          << '\n';
    }
    if (step.after.HasMarks()) {
      out << "  frames: " << Printable(Abridged(step.after.FramesInWords()))
          << '\n';
    }
  }
}

void PrintComparison(const DiffCommandResult& result,
                     std::span<const std::string> policies, std::ostream& out) {
  const auto& [added_pins, difference] = result.comparison;
  if (difference) {
    out << (added_pins
                ? "The policies agree until pages are pinned.\nWith pins "
                  "added, the first difference is "
                : "The first difference is ");
    return PrintDifference(*difference, policies, out);
  }
  out << "No difference in " << Counted(result.requests, "request") << ".\n";
  if (added_pins) out << "There is none with pins added either.\n";
}

class DiffCommand final : public Command {
 public:
  Usage Describe() override {
    Usage usage = {
        .name = "diff",
        .summary = "Show the first step at which two policies differ",
        .arguments = {{"TRACE", "", &trace_, TraceHelp(), /*required=*/true}},
        .examples = {"bpool diff zipf:pages=20 --policy lru,clock --frames 4",
                     "bpool diff A B A C --policy lru,fifo --frames 2"}};
    pool_flags_.AddTo(usage);
    for (Argument& argument : usage.arguments) {
      if (argument.name == "--policy") argument.value_name = "P,Q";
      if (argument.name == "--frames") argument.value_name = "N";
    }
    trace_flags_.AddTo(usage);
    return usage;
  }

  absl::Status Run(const Console& console) override {
    BPOOL_ASSIGN_OR_RETURN(const Pools pools, pool_flags_.Parse());
    if (pools.policies.size() != 2 || pools.sizes.size() != 1) {
      return absl::InvalidArgumentError(
          "diff takes two policies and one size, as in --policy lru,fifo "
          "--frames 4");
    }
    DiffCommandOptions options = {
        .policies = {pools.policies[0], pools.policies[1]},
        .size = pools.sizes[0]};
    BPOOL_ASSIGN_OR_RETURN(options.source, OnlySourceOf(trace_));
    BPOOL_ASSIGN_OR_RETURN(options.trace, trace_flags_.Parse());

    ConsoleMonitor monitor(console);
    BPOOL_ASSIGN_OR_RETURN(const DiffCommandResult result,
                           DiffPolicies(options, monitor));
    PrintComparison(result, pools.policies, console.out);
    return absl::OkStatus();
  }

 private:
  std::vector<std::string> trace_;
  PoolFlags pool_flags_{
      {.kind = PoolKind::kSimulated, .policies = "lru-k,lru"}};
  TraceFlags trace_flags_;
};

}  // namespace

std::unique_ptr<Command> MakeDiffCommand() {
  return std::make_unique<DiffCommand>();
}

}  // namespace bpool::internal
