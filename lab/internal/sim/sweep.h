// A sweep simulates many pools on one trace. Reading a trace can cost more than
// simulating it, so it is read once, a batch at a time, and each batch goes to
// all the simulators, which share the cores.

#ifndef BPOOL_LAB_INTERNAL_SIM_SWEEP_H_
#define BPOOL_LAB_INTERNAL_SIM_SWEEP_H_

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/lab/internal/support/progress_callback.h"
#include "bpool/lab/internal/trace/stored_trace.h"
#include "bpool/lab/simulator.h"
#include "bpool/lab/trace.h"

namespace bpool::internal {

struct SweepCase {
  std::string policy;
  size_t frames = 0;
};

struct SweepOptions {
  size_t threads = 0;         // 0 is one for each core.
  ProgressCallback progress;  // Called on the caller's thread.
  // If set, is given each case's pages that are dirty at the end.
  std::vector<size_t>* dirty_at_end = nullptr;
};

// Simulates all `cases` side by side, reading `trace` once. The counts are in
// the order of the cases, and do not depend on the number of threads.
//
// A policy may be "opt", Belady's optimum. The trace is then stored first, and
// takes four bytes of memory for each request.
absl::StatusOr<std::vector<Counts>> Sweep(Trace& trace,
                                          std::span<const SweepCase> cases,
                                          const SweepOptions& options = {});

// The same for a trace that is stored already.
absl::StatusOr<std::vector<Counts>> Sweep(const StoredTrace& trace,
                                          std::span<const SweepCase> cases,
                                          const SweepOptions& options = {});

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_SIM_SWEEP_H_
