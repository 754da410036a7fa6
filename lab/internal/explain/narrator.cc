#include "bpool/lab/internal/explain/narrator.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"

namespace bpool::internal {
namespace {

using Reasons = Narrator::Reasons;

// Passes a simulator's calls on to a replacer, and takes down its reasons.
class ReasonRecorder final : public Replacer {
 public:
  ReasonRecorder(std::unique_ptr<Replacer> replacer, Reasons& reasons)
      : replacer_(std::move(replacer)), reasons_(reasons) {}

  void SetCapacity(size_t frames) override {
    replacer_->SetCapacity(frames);
    replacer_->TakeReason();
  }
  void OnAdmit(const Access& access) override {
    replacer_->OnAdmit(access);
    NotePage(access.frame);
  }
  QuietPeriod OnHit(const Access& access) override {
    const QuietPeriod quiet = replacer_->OnHit(access);
    NotePage(access.frame);
    return quiet;
  }
  void OnRemove(FrameId frame, Removal why) override {
    replacer_->OnRemove(frame, why);
    replacer_->TakeReason();
  }
  FrameId ChooseVictim(PageId incoming, CanEvict can_evict) override {
    return NoteVictim(replacer_->ChooseVictim(incoming, can_evict));
  }
  FrameId ChooseEarlyVictim(PageId incoming, CanEvict can_evict) override {
    return NoteVictim(replacer_->ChooseEarlyVictim(incoming, can_evict));
  }
  std::vector<ReplacerQueue> Queues() const override {
    return replacer_->Queues();
  }

 private:
  void NotePage(FrameId frame) {
    reasons_.of_page = replacer_->TakeReason();
    reasons_.frame = frame;
  }
  FrameId NoteVictim(FrameId victim) {
    const std::string_view reason = replacer_->TakeReason();
    if (victim != kNoFrame) reasons_.of_victims.emplace_back(reason);
    return victim;
  }

  const std::unique_ptr<Replacer> replacer_;
  Reasons& reasons_;
};

std::string InWords(const ExplainedStep& step, const Reasons& reasons) {
  const std::string& of_page = reasons.of_page;
  if (step.hit) {
    return absl::StrCat(step.page, " is in the pool",
                        of_page.empty() ? " already" : ": it ", of_page, ".");
  }
  std::string words = step.evicted.empty() ? "There is a free frame. " : "";
  for (size_t i = 0; i < step.evicted.size(); ++i) {
    const std::string& reason = reasons.of_victims[i];
    absl::StrAppend(&words, step.evicted[i], " is evicted: it ",
                    reason.empty() ? "is the policy's choice" : reason, ". ");
  }
  return absl::StrCat(words, step.page, " ",
                      of_page.empty() ? "enters the pool" : of_page, ".");
}

}  // namespace

absl::StatusOr<Narrator> Narrator::Create(std::unique_ptr<Replacer> replacer,
                                          size_t frames) {
  auto reasons = std::make_unique<Reasons>();
  BPOOL_ASSIGN_OR_RETURN(Simulator simulator,
                         Simulator::Create(std::make_unique<ReasonRecorder>(
                                               std::move(replacer), *reasons),
                                           frames));
  return Narrator(std::move(reasons), std::move(simulator));
}

absl::StatusOr<ExplainedStep> Narrator::Step(const Reference& reference,
                                             PageNamer name) {
  *reasons_ = {};
  const uint64_t misses_before = simulator_.counts().misses;
  std::vector<PageId> evicted;
  BPOOL_RETURN_IF_ERROR(simulator_.Run({&reference, 1}, &evicted));

  ExplainedStep step = {.page = name(reference.page),
                        .hit = simulator_.counts().misses == misses_before,
                        .frame = ToIndex(reasons_->frame)};
  for (const PageId page : evicted) step.evicted.push_back(name(page));
  step.reason = InWords(step, *reasons_);
  return step;
}

absl::StatusOr<std::vector<ExplainedStep::Queue>> Narrator::Queues(
    PageNamer name) const {
  std::vector<ExplainedStep::Queue> queues;
  for (const ReplacerQueue& queue : simulator_.replacer().Queues()) {
    queues.push_back({.name = queue.name});
    for (const FrameId frame : queue.frames) {
      if (!simulator_.HoldsPage(frame)) {
        return absl::InternalError(absl::StrCat(
            "after request ", simulator_.counts().requests,
            " the replacer's queue '", queue.name, "' lists frame ",
            ToIndex(frame), ", which holds no page"));
      }
      queues.back().pages.push_back(name(simulator_.page(frame)));
    }
  }
  return queues;
}

absl::StatusOr<std::vector<ExplainedStep>> NarrateAll(
    std::unique_ptr<Replacer> replacer, size_t frames,
    std::span<const Reference> references, PageNamer name) {
  BPOOL_ASSIGN_OR_RETURN(Narrator narrator,
                         Narrator::Create(std::move(replacer), frames));
  std::vector<ExplainedStep> steps;
  for (const Reference& reference : references) {
    BPOOL_ASSIGN_OR_RETURN(ExplainedStep step, narrator.Step(reference, name));
    BPOOL_ASSIGN_OR_RETURN(step.queues, narrator.Queues(name));
    steps.push_back(std::move(step));
  }
  return steps;
}

}  // namespace bpool::internal
