// CheckConformance tests that a replacer of your own keeps the contract in
// replacer/replacer.h. Call it from a unit test.

#ifndef BPOOL_LAB_CONFORMANCE_H_
#define BPOOL_LAB_CONFORMANCE_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>

#include "absl/status/status.h"
#include "bpool/replacer/replacer.h"

namespace bpool {

struct ConformanceOptions {
  size_t sequences = 300;  // They grow from a few calls to over a thousand.
  uint64_t seed = 1;

  // Plays each sequence in a child process, so that a crash or an endless loop
  // is a finding like any other. Only for a program with one thread.
  bool isolate = false;
};

// Makes new replacers with `make`, and calls each as a pool would, in a random
// sequence of all that a pool can do: references, pins, deletions, resizes, and
// victims that it asks for and does not take. It checks the contract, and not
// whether the victims are well chosen.
//
// FailedPrecondition names the rule that was broken and the likely mistake, and
// lists the calls of the shortest such sequence that was found.
absl::Status CheckConformance(
    const std::function<std::unique_ptr<Replacer>()>& make,
    const ConformanceOptions& options = {});

}  // namespace bpool

#endif  // BPOOL_LAB_CONFORMANCE_H_
