#include <cstddef>
#include <cstdint>
#include <memory>
#include <ostream>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "bpool/base/status_macros.h"
#include "bpool/base/with_commas.h"
#include "bpool/cli/internal/command.h"
#include "bpool/cli/internal/flags/pool_flags.h"
#include "bpool/cli/internal/flags/sizes.h"
#include "bpool/cli/internal/output/table.h"
#include "bpool/lab/internal/commands/conform.h"

namespace bpool::internal {
namespace {

void PrintVerdict(const Verdict& verdict, size_t sequences, std::ostream& out) {
  if (!verdict.finding) {
    out << Printable(verdict.policy) << ": passes " << WithCommas(sequences)
        << " sequences\n";
    return;
  }
  // Line by line, as Printable would replace the line breaks too.
  const std::vector<std::string> lines = absl::StrSplit(
      absl::StrCat(verdict.policy, ": FAILS. ", *verdict.finding), '\n');
  for (const std::string& line : lines) out << Printable(line) << '\n';
}

class ConformCommand final : public Command {
 public:
  Usage Describe() override {
    return {.name = "conform",
            .summary = "Check that a policy keeps a replacer's contract",
            .arguments = {{"--policy", "P,...", &policies_,
                           PolicyHelp(PoolKind::kReal, "Policies", "all")},
                          {"--sequences", "N", &sequences_,
                           "Random sequences of calls to try (default 300)"},
                          {"--seed", "N", &seed_, "Their seed (default 1)"}},
            .examples = {"bpool conform --policy lru-k:k=3,clock",
                         "bpool conform --sequences 1000 --seed 7"}};
  }

  absl::Status Run(const Console& console) override {
    ConformCommandOptions options = {.suite = {.isolate = true}};
    BPOOL_ASSIGN_OR_RETURN(
        options.policies,
        ParsePolicies(PoolKind::kReal, policies_,
                      absl::StrJoin(PolicyNames(PoolKind::kReal), ",")));
    BPOOL_ASSIGN_OR_RETURN(options.suite.sequences,
                           ParseCount("--sequences", sequences_, 1, 1'000'000));
    BPOOL_ASSIGN_OR_RETURN(options.suite.seed,
                           ParseCount("--seed", seed_, 0, UINT32_MAX));
    options.on_verdict = [&](const Verdict& verdict) {
      PrintVerdict(verdict, options.suite.sequences, console.out);
    };

    BPOOL_ASSIGN_OR_RETURN(const std::vector<std::string> broken,
                           FindBrokenPolicies(options));

    if (broken.empty()) return absl::OkStatus();
    return absl::FailedPreconditionError(absl::StrCat(
        "the contract is broken by ", absl::StrJoin(broken, ", ")));
  }

 private:
  std::vector<std::string> policies_;
  std::string sequences_ = "300";
  std::string seed_ = "1";
};

}  // namespace

std::unique_ptr<Command> MakeConformCommand() {
  return std::make_unique<ConformCommand>();
}

}  // namespace bpool::internal
