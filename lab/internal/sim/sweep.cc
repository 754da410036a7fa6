#include "bpool/lab/internal/sim/sweep.h"

#include <algorithm>
#include <cstdint>
#include <memory>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/sim/optimum.h"
#include "bpool/lab/internal/sim/policies.h"
#include "bpool/lab/internal/sim/simulator_memory.h"
#include "bpool/lab/internal/support/parallel.h"

namespace bpool::internal {
namespace {

// Keeps simulators that run on different cores from sharing a cache line.
struct alignas(128) PaddedSimulator {
  Simulator simulator;
};

bool HasOptimum(std::span<const SweepCase> cases) {
  return std::ranges::count(cases, kOptimum, &SweepCase::policy) > 0;
}

absl::StatusOr<std::vector<PaddedSimulator>> MakeSimulators(
    std::span<const SweepCase> cases, const NextUses& next_uses) {
  uint64_t all_frames = 0;
  for (const SweepCase& each : cases) {
    if (each.frames <= kMaxFrames) all_frames += each.frames;
  }
  BPOOL_RETURN_IF_ERROR(CheckMemoryToSimulate(all_frames));
  std::vector<PaddedSimulator> simulators;
  for (const SweepCase& each : cases) {
    BPOOL_ASSIGN_OR_RETURN(std::unique_ptr<Replacer> replacer,
                           MakeSimulatedReplacer(each.policy, next_uses));
    BPOOL_ASSIGN_OR_RETURN(Simulator simulator,
                           Simulator::Create(std::move(replacer), each.frames));
    simulators.push_back({std::move(simulator)});
  }
  return simulators;
}

absl::StatusOr<std::vector<Counts>> SimulateSideBySide(
    Trace& trace, const NextUses& next_uses, std::span<const SweepCase> cases,
    const SweepOptions& options) {
  BPOOL_ASSIGN_OR_RETURN(std::vector<PaddedSimulator> simulators,
                         MakeSimulators(cases, next_uses));
  const size_t threads = options.threads > 0
                             ? options.threads
                             : std::thread::hardware_concurrency();

  // In each round, task 0 reads the next batch while the rest simulate this
  // one.
  std::vector<Reference> batch;
  std::vector<Reference> next_batch;
  const auto task = [&](size_t index) -> absl::Status {
    if (index == 0) return trace.Read(next_batch);
    absl::Status status = simulators[index - 1].simulator.Run(batch);
    if (status.ok()) return status;
    return {status.code(),
            absl::StrCat(cases[index - 1].policy, ": ", status.message())};
  };
  uint64_t done = 0;
  do {
    BPOOL_RETURN_IF_ERROR(ParallelFor(simulators.size() + 1, threads, task));
    done += batch.size();
    if (options.progress) options.progress(done);
    batch.swap(next_batch);
  } while (!batch.empty());

  std::vector<Counts> counts;
  counts.reserve(simulators.size());
  for (const PaddedSimulator& each : simulators) {
    counts.push_back(each.simulator.counts());
    if (options.dirty_at_end != nullptr)
      options.dirty_at_end->push_back(each.simulator.CountDirtyPages());
  }
  return counts;
}

}  // namespace

absl::StatusOr<std::vector<Counts>> Sweep(Trace& trace,
                                          std::span<const SweepCase> cases,
                                          const SweepOptions& options) {
  if (!HasOptimum(cases)) return SimulateSideBySide(trace, {}, cases, options);
  BPOOL_ASSIGN_OR_RETURN(const StoredTrace stored, StoredTrace::Store(trace));
  return Sweep(stored, cases, options);
}

absl::StatusOr<std::vector<Counts>> Sweep(const StoredTrace& trace,
                                          std::span<const SweepCase> cases,
                                          const SweepOptions& options) {
  NextUses next_uses;
  if (HasOptimum(cases)) {
    BPOOL_ASSIGN_OR_RETURN(next_uses, FindNextUses(trace));
  }
  return SimulateSideBySide(*trace.Open(), next_uses, cases, options);
}

}  // namespace bpool::internal
