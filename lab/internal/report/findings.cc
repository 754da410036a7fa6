#include "bpool/lab/internal/report/findings.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/mutex.h"
#include "bpool/base/status_macros.h"
#include "bpool/base/thread_annotations.h"
#include "bpool/lab/internal/report/curve_points.h"
#include "bpool/lab/internal/report/markup.h"
#include "bpool/lab/internal/sim/optimum.h"
#include "bpool/lab/internal/sim/policies.h"
#include "bpool/lab/internal/sim/simulator_memory.h"
#include "bpool/lab/internal/support/parallel.h"

namespace bpool::internal {
namespace {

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

absl::StatusOr<PolicyFindings::Run> RunOverTime(
    const StoredTrace& trace, std::unique_ptr<Replacer> replacer, size_t frames,
    const ProgressCallback& on_batch) {
  BPOOL_ASSIGN_OR_RETURN(Simulator simulator,
                         Simulator::Create(std::move(replacer), frames));
  // A short trace gets fewer spans, or each would be all hits or all misses.
  const uint64_t spans = std::min<uint64_t>(
      120, static_cast<uint64_t>(std::sqrt(trace.requests())));
  PolicyFindings::Run run;
  const Counts& now = simulator.counts();
  const auto simulate = [&](std::span<const Reference> batch) -> absl::Status {
    const uint64_t before = now.requests + now.refused;
    while (!batch.empty()) {
      const uint64_t end =
          trace.requests() * (run.hit_ratios.size() + 1) / spans;
      const size_t length =
          std::min<uint64_t>(batch.size(), end - now.requests - now.refused);
      BPOOL_RETURN_IF_ERROR(simulator.Run(batch.first(length)));
      batch = batch.subspan(length);
      if (now.requests + now.refused < end) continue;
      const Counts span = {.requests = now.requests - run.counts.requests,
                           .misses = now.misses - run.counts.misses};
      run.hit_ratios.push_back(span.requests == 0 ? 0 : 1 - span.miss_ratio());
      run.counts = now;
    }
    on_batch(now.requests + now.refused - before);
    return absl::OkStatus();
  };
  BPOOL_RETURN_IF_ERROR(trace.Open()->ForEachBatch(simulate));
  run.counts = now;  // A flush may follow the last request.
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

// What the optimum must know of a trace. The first thread that needs it finds
// it, and any other waits for that.
class LookAhead {
 public:
  explicit LookAhead(const StoredTrace& trace) : trace_(trace) {}

  // The span lasts as long as this object.
  absl::StatusOr<std::span<const uint32_t>> Get() BPOOL_EXCLUDES(mutex_) {
    const MutexLock lock(mutex_);
    if (!next_uses_) next_uses_ = FindNextUses(trace_);
    if (!next_uses_->ok()) return next_uses_->status();
    return std::span<const uint32_t>(**next_uses_);
  }

 private:
  const StoredTrace& trace_;
  Mutex mutex_;
  std::optional<absl::StatusOr<NextUses>> next_uses_ BPOOL_GUARDED_BY(mutex_);
};

using ReportPass = std::function<absl::Status()>;

// A pass for each policy at each size. A report has too many of these to hold
// side by side, as a Sweep would, so each thread takes one at a time.
void AddRuns(const StoredTrace& trace, LookAhead& look_ahead,
             const ProgressCallback& on_batch, Findings& findings,
             std::vector<ReportPass>& passes) {
  for (PolicyFindings& policy : findings.policies) {
    // The largest first, as it is the likeliest not to fit.
    for (size_t size = findings.sizes.size(); size-- > 0;) {
      passes.emplace_back([&, size]() -> absl::Status {
        std::span<const uint32_t> next_uses;
        if (policy.policy == kOptimum) {
          BPOOL_ASSIGN_OR_RETURN(next_uses, look_ahead.Get());
        }
        BPOOL_ASSIGN_OR_RETURN(auto replacer,
                               MakeSimulatedReplacer(policy.policy, next_uses));
        absl::StatusOr<PolicyFindings::Run> run = RunOverTime(
            trace, std::move(replacer), findings.sizes[size], on_batch);
        if (!run.ok()) return WithPolicyName(policy.policy, run.status());
        policy.runs[size] = *std::move(run);
        return absl::OkStatus();
      });
    }
  }
}

absl::Status AddSteps(const StoredTrace& trace, LookAhead& look_ahead,
                      const FindingsOptions& options, PageNamer name,
                      Findings& findings) {
  StepOptions steps = options.steps;
  if (steps.frames == 0 && !options.sizes.empty() &&
      std::ranges::min(options.sizes) <= kSmallPool) {
    steps.frames = std::ranges::min(options.sizes);
  }
  std::vector<std::string> policies(findings.policies.size());
  std::ranges::transform(findings.policies, policies.begin(),
                         &PolicyFindings::policy);
  BPOOL_ASSIGN_OR_RETURN(const auto next_uses, look_ahead.Get());
  BPOOL_ASSIGN_OR_RETURN(std::vector<Explanation> explanations,
                         StepThrough(trace, policies, next_uses, steps, name));
  for (size_t i = 0; i < policies.size(); ++i) {
    findings.policies[i].explanation = std::move(explanations[i]);
  }
  return absl::OkStatus();
}

size_t ThreadsToSimulate(size_t frames) {
  size_t threads = std::thread::hardware_concurrency();
  while (threads > 1 && !CheckMemoryToSimulate(threads * frames).ok()) {
    --threads;
  }
  return threads;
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

  // The look-ahead starts first and the optimum's runs come last, so that no
  // core waits for it. Only the first pass calls `page_name`.
  LookAhead look_ahead(trace);
  std::vector<ReportPass> passes = {[&]() -> absl::Status {
    BPOOL_RETURN_IF_ERROR(AddSteps(trace, look_ahead, options, name, findings));
    BPOOL_ASSIGN_OR_RETURN(findings.pattern, FindAccessPattern(trace, name));
    return absl::OkStatus();
  }};
  JointProgress progress(options.progress,
                         findings.policies.size() * findings.sizes.size());
  const ProgressCallback on_batch = [&progress](uint64_t requests) {
    progress.Add(requests);
  };
  AddRuns(trace, look_ahead, on_batch, findings, passes);
  BPOOL_RETURN_IF_ERROR(
      ParallelFor(passes.size(), ThreadsToSimulate(findings.sizes.back()),
                  [&passes](size_t index) { return passes[index](); }));
  return findings;
}

}  // namespace bpool::internal
