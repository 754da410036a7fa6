#include "bpool/lab/internal/conformance/script.h"

#include <algorithm>
#include <array>
#include <utility>

namespace bpool::internal {
namespace {

using ActionKind = Action::Kind;
using ScriptTest = absl::FunctionRef<bool(const Script&)>;

constexpr size_t kLargestRound = 300;
// Some scripts number their pages from here, to catch a replacer that uses the
// number as an index.
constexpr uint64_t kHugePage = 10'000'000'000'000'000'000U;

// Takes `simpler` if it still fails.
bool AdoptIfFailing(Script simpler, Script& script, ScriptTest fails) {
  if (!fails(simpler)) return false;
  script = std::move(simpler);
  return true;
}

// Tries to cut out runs of actions: halves, then quarters, down to single ones.
// Returns whether any could go.
bool DropActions(Script& script, ScriptTest fails) {
  const size_t before = script.actions.size();
  for (size_t run = (before + 1) / 2; run > 0; run /= 2) {
    for (size_t at = 0; at + run <= script.actions.size();) {
      Script shorter = script;
      const auto first = shorter.actions.begin() + static_cast<ptrdiff_t>(at);
      shorter.actions.erase(first, first + static_cast<ptrdiff_t>(run));
      if (!AdoptIfFailing(std::move(shorter), script, fails)) at += run;
    }
  }
  return script.actions.size() < before;
}

bool DropFrames(Script& script, ScriptTest fails) {
  for (size_t frames = 1; frames < script.frames; ++frames) {
    if (AdoptIfFailing({frames, script.actions}, script, fails)) return true;
  }
  // A frame and the fetch that fills it can often go only together.
  for (size_t i = 0; script.frames > 1 && i < script.actions.size(); ++i) {
    Script smaller = {script.frames - 1, script.actions};
    smaller.actions.erase(smaller.actions.begin() + static_cast<ptrdiff_t>(i));
    if (AdoptIfFailing(std::move(smaller), script, fails)) return true;
  }
  return false;
}

// Turns what it can into plain reads of pages with short numbers.
void MakePlain(Script& script, ScriptTest fails) {
  Script small = script;
  for (Action& action : small.actions) action.operand %= kHugePage;
  AdoptIfFailing(std::move(small), script, fails);
  for (size_t i = 0; i < script.actions.size(); ++i) {
    if (script.actions[i].kind == ActionKind::kRead) continue;
    Script plain = script;
    plain.actions[i].kind = ActionKind::kRead;
    AdoptIfFailing(std::move(plain), script, fails);
  }
}

}  // namespace

Script RandomScript(size_t round, std::mt19937_64& random) {
  const size_t size = round % kLargestRound;
  const size_t most_frames = 2 + size / 6;
  Script script = {.frames = 1 + random() % most_frames};
  const uint64_t pages = 1 + script.frames * (1 + random() % 3);
  const uint64_t first_page = random() % 4 == 0 ? kHugePage : 0;

  // Half of the actions are plain reads, which the zeros here stand for. The
  // rest are of a few kinds that each script picks for itself. With all kinds
  // equally likely, pins would never pile up.
  std::array<ActionKind, 12> kinds = {};
  for (size_t i = 0; i < kinds.size() / 2; ++i) {
    kinds[i] = static_cast<ActionKind>(
        random() % (static_cast<size_t>(ActionKind::kInspect) + 1));
  }
  while (script.actions.size() < 10 + 2 * size) {
    const ActionKind kind = kinds[random() % kinds.size()];
    if (kind != ActionKind::kResize) {
      script.actions.push_back({kind, first_page + random() % pages});
    } else if (random() % 4 == 0) {
      script.actions.push_back({kind, 1 + random() % most_frames});
    }
  }
  return script;
}

Script Shrink(Script script, ScriptTest fails) {
  while (DropActions(script, fails) || DropFrames(script, fails)) {
  }
  MakePlain(script, fails);
  return script;
}

}  // namespace bpool::internal
