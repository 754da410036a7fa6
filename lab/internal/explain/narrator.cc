#include "bpool/lab/internal/explain/narrator.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/explain/course_note.h"
#include "bpool/lab/internal/sim/optimum.h"
#include "bpool/lab/internal/sim/policies.h"
#include "bpool/lab/internal/sim/timed_replacer.h"
#include "bpool/lab/internal/trace/notation.h"

namespace bpool::internal {
namespace {

using StepResult = ExplainedStep::Result;

const char* OperationName(const Reference& reference) {
  if (reference.operation == Operation::kPin) return "pin";
  if (reference.operation == Operation::kUnpin) return "unpin";
  if (reference.operation == Operation::kFlush) return "flush";
  return reference.is_write ? "write" : "read";
}

std::vector<std::string> NamesOf(const std::vector<PageId>& pages,
                                 PageNamer name) {
  std::vector<std::string> names(pages.size());
  absl::c_transform(pages, names.begin(), name);
  return names;
}

// "A is", "A and B are", "A, B and C are". Requires at least one page.
std::string PagesAre(std::vector<std::string> pages) {
  constexpr size_t kMostNames = 8;
  if (pages.size() == 1) return pages[0] + " is";
  if (pages.size() > kMostNames)
    return absl::StrCat(pages.size(), " pages are");
  const std::string last = pages.back();
  pages.pop_back();
  return absl::StrCat(absl::StrJoin(pages, ", "), " and ", last, " are");
}

std::string ReasonOr(std::string_view reason, const char* fallback) {
  return reason.empty() ? fallback : std::string(reason);
}

}  // namespace

// Passes a simulator's calls on to a replacer, and takes down what happens.
class Narrator::Recorder final : public TimedReplacer {
 public:
  Recorder(std::unique_ptr<Replacer> replacer, Narrator& narrator)
      : replacer_(std::move(replacer)),
        timed_(dynamic_cast<TimedReplacer*>(replacer_.get())),
        narrator_(narrator),
        record_(narrator.latest_) {}

  void SetCapacity(size_t frames) override {
    replacer_->SetCapacity(frames);
    replacer_->TakeReason();
  }
  void OnAdmit(const Access& access) override {
    replacer_->OnAdmit(access);
    record_.page_reason = replacer_->TakeReason();
    narrator_.frames_used_ =
        std::max(narrator_.frames_used_, ToIndex(access.frame) + 1);
  }
  QuietPeriod OnHit(const Access& access) override {
    const QuietPeriod quiet = replacer_->OnHit(access);
    record_.page_reason = replacer_->TakeReason();
    return quiet;
  }
  void OnUnheard(FrameId frame) override {
    if (timed_ != nullptr) timed_->OnUnheard(frame);
  }
  void OnClean(FrameId frame) override {
    record_.written_back.push_back(narrator_.simulator_->page(frame));
    replacer_->OnClean(frame);
    replacer_->TakeReason();
  }
  void OnRemove(FrameId frame, Removal why) override {
    replacer_->OnRemove(frame, why);
    replacer_->TakeReason();
  }
  FrameId ChooseVictim(PageId incoming, CanEvict can_evict) override {
    return Choose(&Replacer::ChooseVictim, incoming, can_evict);
  }
  FrameId ChooseEarlyVictim(PageId incoming, CanEvict can_evict) override {
    return Choose(&Replacer::ChooseEarlyVictim, incoming, can_evict);
  }
  std::vector<ReplacerQueue> Queues() const override {
    return replacer_->Queues();
  }
  std::string Describe(FrameId frame) const override {
    return replacer_->Describe(frame);
  }

 private:
  FrameId Choose(FrameId (Replacer::*choose)(PageId, CanEvict), PageId incoming,
                 CanEvict can_evict) {
    const Simulator& pool = *narrator_.simulator_;
    const auto ask = [&](FrameId frame) {
      if (can_evict(frame)) return true;
      if (pool.HoldsPage(frame)) record_.spared.push_back(pool.page(frame));
      return false;
    };
    const FrameId victim = (*replacer_.*choose)(incoming, ask);
    const std::string_view reason = replacer_->TakeReason();
    if (!pool.HoldsPage(victim)) return victim;
    record_.eviction_reasons.push_back(reason);
    if (pool.is_dirty(victim))
      record_.written_back.push_back(pool.page(victim));
    return victim;
  }

  const std::unique_ptr<Replacer> replacer_;
  TimedReplacer* const timed_;  // The same replacer, or null.
  Narrator& narrator_;
  Record& record_;
};

absl::StatusOr<std::unique_ptr<Narrator>> Narrator::Create(
    const std::string& policy, std::span<const uint32_t> next_uses,
    size_t frames) {
  BPOOL_ASSIGN_OR_RETURN(std::unique_ptr<Replacer> replacer,
                         MakeSimulatedReplacer(policy, next_uses));
  std::unique_ptr<Narrator> narrator(new Narrator);
  BPOOL_ASSIGN_OR_RETURN(
      Simulator simulator,
      Simulator::Create(
          std::make_unique<Recorder>(std::move(replacer), *narrator), frames));
  narrator->policy_ = policy;
  narrator->frames_ = frames;
  narrator->simulator_ = std::make_unique<Simulator>(std::move(simulator));
  return narrator;
}

absl::Status Narrator::Step(const Reference& reference) {
  const FrameId frame = simulator_->Find(reference.page);
  const uint64_t refused = simulator_->counts().refused;
  latest_ = {.reference = reference,
             .was_pinned = frame != kNoFrame && simulator_->pins(frame) > 0};
  ++steps_;
  BPOOL_RETURN_IF_ERROR(simulator_->Run({&reference, 1}, &latest_.evicted));
  if (simulator_->counts().refused > refused) {
    latest_.result = StepResult::kRefused;
  } else if (reference.is_request()) {
    latest_.result = frame == kNoFrame ? StepResult::kMiss : StepResult::kHit;
  }
  return absl::OkStatus();
}

absl::StatusOr<ExplainedStep> Narrator::Explain(PageNamer name) const {
  const Reference& reference = latest_.reference;
  ExplainedStep step = {.operation = OperationName(reference),
                        .result = latest_.result,
                        .evicted = NamesOf(latest_.evicted, name),
                        .written_back = NamesOf(latest_.written_back, name)};
  if (reference.operation != Operation::kFlush) {
    step.page = name(reference.page);
    const FrameId frame = simulator_->Find(reference.page);
    if (frame != kNoFrame) step.frame = ToIndex(frame);
  }
  step.word = Spell(reference, step.page);
  step.reason = InWords(step, name);
  BPOOL_ASSIGN_OR_RETURN(step.after, State(name));
  return step;
}

std::string Narrator::InWords(const ExplainedStep& step, PageNamer name) const {
  const Reference& reference = latest_.reference;
  const std::string& page = step.page;
  const std::string reason(latest_.page_reason);
  const std::string because = reason.empty() ? "" : ": it " + reason;
  if (reference.operation == Operation::kFlush) {
    if (step.written_back.empty()) return "No page is dirty.";
    return PagesAre(step.written_back) + " written back, and now clean.";
  }
  if (step.result == StepResult::kRefused) {
    return "Every frame is pinned, so the request for " + page + " is refused.";
  }
  if (reference.operation == Operation::kUnpin && !latest_.was_pinned) {
    return page + " is not pinned, as its pin was refused. Nothing changes.";
  }

  std::string words;
  if (reference.operation == Operation::kUnpin) {
    words = absl::StrCat(page, " is unpinned", because, ".");
  } else if (step.result == StepResult::kHit) {
    words = absl::StrCat(page, " is in the pool",
                         reason.empty() ? " already" : because, ".");
  } else {
    words = absl::StrCat(EvictionsInWords(step, name), page, " ",
                         ReasonOr(reason, "enters the pool"), ".");
  }
  if (reference.is_write) words += " It is now dirty.";
  if (reference.operation != Operation::kRequest) {
    absl::StrAppend(&words, " Its pin count is ",
                    simulator_->pins(simulator_->Find(reference.page)), ".");
  }
  return words;
}

std::string Narrator::EvictionsInWords(const ExplainedStep& step,
                                       PageNamer name) const {
  if (step.evicted.empty()) return "There is a free frame. ";
  std::vector<PageId> spared = latest_.spared;
  absl::c_sort(spared);
  spared.erase(std::unique(spared.begin(), spared.end()), spared.end());
  std::string words =
      spared.empty() ? "" : PagesAre(NamesOf(spared, name)) + " pinned. ";
  for (size_t i = 0; i < step.evicted.size(); ++i) {
    absl::StrAppend(
        &words, step.evicted[i], " is ",
        absl::c_linear_search(latest_.written_back, latest_.evicted[i])
            ? "written back and evicted: "
            : "evicted: ",
        spared.empty() ? "it " : "pinned pages aside, it ",
        ReasonOr(latest_.eviction_reasons[i], "is the policy's choice"), ". ");
  }
  return words;
}

absl::StatusOr<PoolState> Narrator::State(PageNamer name) const {
  const Simulator& pool = *simulator_;
  PoolState state;
  for (const ReplacerQueue& queue : pool.replacer().Queues()) {
    state.queues.push_back({.name = queue.name});
    for (const FrameId frame : queue.frames) {
      if (!pool.HoldsPage(frame)) {
        return absl::InternalError(absl::StrCat(
            "after request ", pool.counts().requests, " the replacer's queue '",
            queue.name, "' lists frame ", ToIndex(frame),
            ", which holds no page"));
      }
      state.queues.back().pages.push_back(name(pool.page(frame)));
    }
  }
  state.frames.resize(frames_used_);
  for (size_t i = 0; i < frames_used_; ++i) {
    const FrameId frame = ToFrameId(i);
    if (!pool.HoldsPage(frame)) continue;
    state.frames[i] =
        PoolState::Frame{name(pool.page(frame)), pool.pins(frame),
                         pool.is_dirty(frame), pool.replacer().Describe(frame)};
  }
  return state;
}

absl::StatusOr<Explanation> Narrator::Narrate(
    std::span<const Reference> references, PageNamer name) {
  Explanation explanation = {.policy = policy_,
                             .frames = frames_,
                             .queue_order = QueueOrder(policy_),
                             .note = CourseNote(policy_),
                             .first_step = steps_ + 1};
  BPOOL_ASSIGN_OR_RETURN(explanation.before, State(name));
  for (const Reference& reference : references) {
    BPOOL_RETURN_IF_ERROR(Step(reference));
    BPOOL_ASSIGN_OR_RETURN(explanation.steps.emplace_back(), Explain(name));
  }
  if (explanation.HasOnlyReads()) {
    for (ExplainedStep& step : explanation.steps) step.word = step.page;
  }
  return explanation;
}

absl::StatusOr<Explanation> ExplainPolicy(const std::string& policy,
                                          size_t frames,
                                          std::span<const Reference> references,
                                          PageNamer name) {
  if (references.size() > kMaxExplainedSteps) {
    return absl::InvalidArgumentError(
        absl::StrCat("at most ", kMaxExplainedSteps,
                     " references can be explained; `bpool report` steps "
                     "through a part of a longer trace"));
  }
  const NextUses next_uses = FindNextUses(references);
  BPOOL_ASSIGN_OR_RETURN(const std::unique_ptr<Narrator> narrator,
                         Narrator::Create(policy, next_uses, frames));
  return narrator->Narrate(references, name);
}

}  // namespace bpool::internal
