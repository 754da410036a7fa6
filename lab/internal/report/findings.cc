#include "bpool/lab/internal/report/findings.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <set>
#include <span>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/mutex.h"
#include "bpool/base/status_macros.h"
#include "bpool/base/thread_annotations.h"
#include "bpool/lab/internal/report/markup.h"
#include "bpool/lab/internal/sim/optimum.h"
#include "bpool/lab/internal/sim/policies.h"
#include "bpool/lab/internal/sim/simulator_memory.h"
#include "bpool/lab/internal/support/parallel.h"

namespace bpool::internal {
namespace {

// A pool that can be followed frame by frame.
constexpr size_t kSmallPool = 16;

// Round numbers from a hundredth of the pages up, and then all of them.
std::set<size_t> CurveSizes(size_t pages) {
  std::set<size_t> sizes = {pages};
  if (pages <= kSmallPool) {
    for (size_t size = 1; size < pages; ++size) sizes.insert(size);
  }
  for (size_t power = 1; power < pages; power *= 10) {
    for (const size_t digit : {1U, 2U, 3U, 5U, 7U}) {
      const size_t size = digit * power;
      if (size >= pages / 100 && size + size / 5 < pages) sizes.insert(size);
    }
  }
  return sizes;
}

void ChooseSizes(const std::vector<size_t>& given, Findings& findings) {
  std::set<size_t> sizes(given.begin(), given.end());
  const size_t wanted =
      sizes.size() == 1 ? given[0] : std::max<size_t>(findings.pages / 10, 3);
  if (sizes.size() <= 1) sizes.merge(CurveSizes(findings.pages));
  findings.sizes.assign(sizes.begin(), sizes.end());
  const auto distance = [wanted](size_t size) {
    return std::max(size, wanted) - std::min(size, wanted);
  };
  findings.featured_size = static_cast<size_t>(
      std::ranges::min_element(findings.sizes, {}, distance) -
      findings.sizes.begin());
}

size_t ChooseStepFrames(const FindingsOptions& options,
                        std::span<const Reference> references) {
  if (options.step_frames > 0) return options.step_frames;
  if (!options.sizes.empty() && std::ranges::min(options.sizes) <= kSmallPool) {
    return std::ranges::min(options.sizes);
  }
  std::set<PageId> pages;
  for (const Reference& reference : references) pages.insert(reference.page);
  return std::clamp<size_t>((pages.size() + 1) / 2, 1, 8);
}

std::vector<PolicyFindings> ListPolicies(const std::vector<std::string>& given,
                                         size_t sizes) {
  std::vector<PolicyFindings> policies;
  for (const std::string& policy : given) {
    if (policy != kOptimum &&
        std::ranges::count(policies, policy, &PolicyFindings::policy) == 0) {
      policies.push_back({.policy = policy});
    }
  }
  policies.push_back({.policy = std::string(kOptimum)});
  for (PolicyFindings& policy : policies) policy.runs.resize(sizes);
  return policies;
}

absl::Status WithPolicyName(const std::string& policy,
                            const absl::Status& status) {
  return {status.code(), absl::StrCat(policy, ": ", status.message())};
}

absl::StatusOr<PolicyFindings::Run> RunOverTime(
    const StoredTrace& trace, std::unique_ptr<Replacer> replacer, size_t frames,
    const ProgressCallback& on_batch) {
  BPOOL_ASSIGN_OR_RETURN(Simulator simulator,
                         Simulator::Create(std::move(replacer), frames));
  // A short trace gets fewer spans, or each would be all hits or all misses.
  const uint64_t spans = std::min<uint64_t>(
      120, static_cast<uint64_t>(std::sqrt(trace.requests())));
  PolicyFindings::Run run;
  const auto simulate = [&](std::span<const Reference> batch) -> absl::Status {
    on_batch(batch.size());
    const Counts& now = simulator.counts();
    while (!batch.empty()) {
      const uint64_t end =
          trace.requests() * (run.hit_ratios.size() + 1) / spans;
      const size_t length =
          std::min<uint64_t>(batch.size(), end - now.requests);
      BPOOL_RETURN_IF_ERROR(simulator.Run(batch.first(length)));
      batch = batch.subspan(length);
      if (now.requests < end) continue;
      const Counts span = {.requests = now.requests - run.counts.requests,
                           .misses = now.misses - run.counts.misses};
      run.hit_ratios.push_back(1 - span.miss_ratio());
      run.counts = now;
    }
    return absl::OkStatus();
  };
  BPOOL_RETURN_IF_ERROR(trace.Open()->ForEachBatch(simulate));
  return run;
}

// Adds up the progress of runs on several threads, and reports their average,
// one call at a time.
class JointProgress {
 public:
  JointProgress(ProgressCallback report, size_t runs)
      : report_(std::move(report)), runs_(runs) {}

  void Add(uint64_t requests) BPOOL_EXCLUDES(mutex_) {
    const MutexLock lock(mutex_);
    requests_ += requests;
    if (report_) report_(requests_ / runs_);
  }

 private:
  Mutex mutex_;
  const ProgressCallback report_ BPOOL_GUARDED_BY(mutex_);
  const size_t runs_;
  uint64_t requests_ BPOOL_GUARDED_BY(mutex_) = 0;
};

// Simulates each policy at each size. A report has too many of these runs to
// hold side by side, as a Sweep would, so each thread takes one at a time.
absl::Status RunAll(const StoredTrace& trace, const NextUses& next_uses,
                    const ProgressCallback& progress, Findings& findings) {
  const size_t policies = findings.policies.size();
  const size_t runs = policies * findings.sizes.size();
  size_t threads = std::thread::hardware_concurrency();
  while (threads > 1 &&
         !CheckMemoryToSimulate(threads * findings.sizes.back()).ok()) {
    --threads;
  }

  JointProgress joint_progress(progress, runs);
  const ProgressCallback on_batch = [&](uint64_t requests) {
    joint_progress.Add(requests);
  };

  return ParallelFor(runs, threads, [&](size_t index) -> absl::Status {
    PolicyFindings& policy = findings.policies[index % policies];
    // The largest first, as it is the likeliest not to fit.
    const size_t size = findings.sizes.size() - 1 - index / policies;
    BPOOL_ASSIGN_OR_RETURN(auto replacer,
                           MakeSimulatedReplacer(policy.policy, next_uses));
    absl::StatusOr<PolicyFindings::Run> run =
        RunOverTime(trace, std::move(replacer), findings.sizes[size], on_batch);
    if (!run.ok()) return WithPolicyName(policy.policy, run.status());
    policy.runs[size] = *std::move(run);
    return absl::OkStatus();
  });
}

absl::Status StepThrough(const StoredTrace& trace, const NextUses& next_uses,
                         PageNamer name, const FindingsOptions& options,
                         Findings& findings) {
  static_assert(kMaxExplainedSteps <= Trace::kBatchSize);
  std::vector<Reference> references;
  BPOOL_RETURN_IF_ERROR(trace.Open()->Read(references));
  references.resize(std::min(references.size(), options.steps));
  findings.step_frames = ChooseStepFrames(options, references);
  for (PolicyFindings& policy : findings.policies) {
    BPOOL_ASSIGN_OR_RETURN(auto replacer,
                           MakeSimulatedReplacer(policy.policy, next_uses));
    auto steps =
        NarrateAll(std::move(replacer), findings.step_frames, references, name);
    if (!steps.ok()) return WithPolicyName(policy.policy, steps.status());
    policy.steps = *std::move(steps);
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Findings> GatherFindings(const std::string& trace_name,
                                        const StoredTrace& trace,
                                        PageNamer page_name,
                                        const FindingsOptions& options) {
  Findings findings = {.trace = trace_name,
                       .requests = trace.requests(),
                       .pages = trace.pages().size()};
  if (findings.requests == 0) return findings;
  ChooseSizes(options.sizes, findings);
  findings.policies = ListPolicies(options.policies, findings.sizes.size());

  // Every step repeats the names, and one may be a megabyte long. The id keeps
  // two that begin alike apart.
  const auto name = [page_name](PageId page) {
    const std::string whole = page_name(page);
    const std::string cut = Abridge(whole, 40);
    return cut == whole ? whole : absl::StrCat(cut, "#", page.value() + 1);
  };
  BPOOL_ASSIGN_OR_RETURN(const NextUses next_uses, FindNextUses(trace));
  BPOOL_RETURN_IF_ERROR(RunAll(trace, next_uses, options.progress, findings));
  BPOOL_RETURN_IF_ERROR(StepThrough(trace, next_uses, name, options, findings));
  BPOOL_ASSIGN_OR_RETURN(findings.pattern, FindAccessPattern(trace, name));
  return findings;
}

}  // namespace bpool::internal
