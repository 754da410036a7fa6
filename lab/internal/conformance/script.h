// The conformance suite tests a replacer with random scripts of what a pool's
// user does. A mock pool (mock_pool.h) turns a script into calls of the
// replacer, checks each answer, and writes the calls into a Transcript. That
// may happen in a child process (isolation.h). A script that fails is then
// shrunk, so that the user sees a few calls and not a thousand.

#ifndef BPOOL_LAB_INTERNAL_CONFORMANCE_SCRIPT_H_
#define BPOOL_LAB_INTERNAL_CONFORMANCE_SCRIPT_H_

#include <cstddef>
#include <cstdint>
#include <random>
#include <vector>

#include "absl/functional/function_ref.h"

namespace bpool::internal {

// What the user of a pool does. An action that does not apply is skipped, so
// any part of a script is a script.
struct Action {
  enum class Kind : uint8_t {
    kRead,
    kWrite,
    kScan,
    kReadAskingTwice,  // The first victim that is proposed stays.
    kPin,
    kUnpin,
    kDelete,
    kResize,
    kInspect,
  };

  Kind kind = Kind::kRead;
  uint64_t operand = 0;  // A page, or for kResize a number of frames.
};

struct Script {
  size_t frames = 1;
  std::vector<Action> actions;
};

// Later rounds have more frames and more actions, up to a bound.
Script RandomScript(size_t round, std::mt19937_64& random);

// Simplifies a failing script for as long as it still fails.
Script Shrink(Script script, absl::FunctionRef<bool(const Script&)> fails);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_CONFORMANCE_SCRIPT_H_
