#include <memory>
#include <string>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/base/with_commas.h"
#include "bpool/cli/internal/command.h"
#include "bpool/cli/internal/output/table.h"
#include "bpool/engine/salvage.h"

namespace bpool::internal {
namespace {

class CheckCommand final : public Command {
 public:
  Usage Describe() override {
    return {
        .name = "check",
        .summary = "Verify a page file and name each damaged page",
        .arguments = {{"FILE", "", &path_, "A page file, which is not changed",
                       /*required=*/true}},
        .examples = {"bpool check table.db"}};
  }

  absl::Status Run(const Console& console) override {
    const absl::Status status = Check(console);
    // A file of the wrong kind is bad data, not wrong usage.
    return absl::IsInvalidArgument(status)
               ? absl::DataLossError(status.message())
               : status;
  }

 private:
  absl::Status Check(const Console& console) const {
    BPOOL_ASSIGN_OR_RETURN(
        const CheckSummary summary,
        CheckPagesAndLog(path_, [&](const std::string& problem) {
          console.out << Printable(problem) << '\n';
        }));
    for (const std::string& warning : summary.warnings) {
      console.out << "warning: " << Printable(warning) << '\n';
    }
    console.out << Printable(path_) << ": "
                << WithCommas(summary.allocated_pages) << " pages of "
                << summary.page_size << " bytes, "
                << WithCommas(summary.damaged_pages) << " damaged\n";
    if (summary.journaled_pages > 0) {
      console.out << "It was not closed. Opening it for writing will move "
                  << WithCommas(summary.journaled_pages)
                  << " pages out of its journal.\n";
    }
    if (summary.problems == 0) return absl::OkStatus();
    return absl::DataLossError(absl::StrCat(path_, " is damaged"));
  }

  std::string path_;
};

}  // namespace

std::unique_ptr<Command> MakeCheckCommand() {
  return std::make_unique<CheckCommand>();
}

}  // namespace bpool::internal
