#include "bpool/lab/internal/conformance/isolation.h"

#include <chrono>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "bpool/base/port/process/child_process.h"
#include "bpool/base/status_macros.h"

namespace bpool::internal {
namespace {

std::string DescribeCrash(const ChildOutcome& crash) {
  std::string words =
      absl::StrCat("The last call crashed: ", crash.signal, ".");
  if (crash.output.empty()) return words;
  return absl::StrCat(words, " It printed:\n",
                      absl::StripAsciiWhitespace(crash.output));
}

}  // namespace

absl::Status RunIsolated(absl::FunctionRef<void()> body,
                         Transcript& transcript) {
  constexpr ChildOptions kOptions = {
      .processor_time = std::chrono::milliseconds(250),
      .total_time = std::chrono::seconds(10),  // For one that sleeps for ever.
      .output_bytes = 600};                    // Enough for a failed assertion.
  BPOOL_ASSIGN_OR_RETURN(const ChildOutcome outcome,
                         RunInChild(body, kOptions));
  switch (outcome.ending) {
    case ChildOutcome::Ending::kReturned:
      break;
    case ChildOutcome::Ending::kExited:
      transcript.Fail("The last call ended the program.");
      break;
    case ChildOutcome::Ending::kTimedOut:
      transcript.Fail(
          "The last call does not return. Where no frame can go, return "
          "kNoFrame.");
      break;
    case ChildOutcome::Ending::kCrashed:
      transcript.Fail(DescribeCrash(outcome));
      break;
  }
  return absl::OkStatus();
}

}  // namespace bpool::internal
