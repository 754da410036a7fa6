#include "bpool/lab/conformance.h"

#include <exception>
#include <optional>
#include <random>
#include <string>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/conformance/isolation.h"
#include "bpool/lab/internal/conformance/mock_pool.h"
#include "bpool/lab/internal/conformance/script.h"
#include "bpool/lab/internal/conformance/transcript.h"

namespace bpool {
namespace {

using internal::ReplacerMaker;
using internal::Script;
using internal::Transcript;

void MakeAndPlay(const ReplacerMaker& make, const Script& script, bool diagnose,
                 Transcript& transcript) {
  try {
    const std::unique_ptr<Replacer> replacer = make();
    if (replacer == nullptr) return transcript.Fail("No replacer was made.");
    internal::PlayScript(script, *replacer, transcript,
                         diagnose ? make : nullptr);
  } catch (const std::exception& error) {
    transcript.Fail(absl::StrCat("The last call threw: ", error.what()));
  } catch (...) {
    transcript.Fail("The last call threw an exception.");
  }
}

}  // namespace

absl::Status CheckConformance(const ReplacerMaker& make,
                              const ConformanceOptions& options) {
  if (!make) return absl::InvalidArgumentError("`make` is empty");
  BPOOL_ASSIGN_OR_RETURN(const auto transcript, Transcript::Create());
  absl::Status suite_status;  // An error here is not the replacer's fault.
  std::string finding;
  bool diagnose = false;
  const auto fails = [&](const Script& script) {
    transcript->Clear();
    const auto play = [&] { MakeAndPlay(make, script, diagnose, *transcript); };
    if (options.isolate) {
      suite_status.Update(internal::RunIsolated(play, *transcript));
    } else {
      play();
    }
    if (transcript->failed()) finding = transcript->ToString();
    return transcript->failed();
  };

  std::mt19937_64 random(options.seed);
  for (size_t i = 0; i < options.sequences && suite_status.ok(); ++i) {
    const Script script = internal::RandomScript(i, random);
    if (!fails(script)) continue;
    // Each shorter script that fails replaces `finding`.
    const Script shortest = internal::Shrink(script, fails);
    diagnose = true;
    fails(shortest);
    return absl::FailedPreconditionError(finding);
  }
  return suite_status;
}

}  // namespace bpool
