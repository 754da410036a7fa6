#include "bpool/lab/internal/steps.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/lab/simulator.h"
#include "bpool/storage/internal/status_macros.h"

namespace bpool::internal {
namespace {

// What a replacer said during one step. A reason may be empty.
struct Testimony {
  std::vector<std::string> of_victims;  // In the order of their eviction.
  std::string of_page;
  FrameId frame = kNoFrame;  // The page's.
};

// Passes a simulator's calls on to a replacer, and takes down its reasons.
class Listener final : public Replacer {
 public:
  Listener(std::unique_ptr<Replacer> speaker, Testimony& testimony)
      : speaker_(std::move(speaker)), testimony_(testimony) {}

  void SetCapacity(size_t frames) override {
    speaker_->SetCapacity(frames);
    speaker_->TakeReason();
  }
  void OnAdmit(const Access& access) override {
    speaker_->OnAdmit(access);
    NotePage(access.frame);
  }
  QuietPeriod OnHit(const Access& access) override {
    const QuietPeriod quiet = speaker_->OnHit(access);
    NotePage(access.frame);
    return quiet;
  }
  void OnRemove(FrameId frame, Removal why) override {
    speaker_->OnRemove(frame, why);
    speaker_->TakeReason();
  }
  FrameId ChooseVictim(PageId incoming, CanEvict can_evict) override {
    return NoteVictim(speaker_->ChooseVictim(incoming, can_evict));
  }
  FrameId ChooseEarlyVictim(PageId incoming, CanEvict can_evict) override {
    return NoteVictim(speaker_->ChooseEarlyVictim(incoming, can_evict));
  }
  std::vector<ReplacerQueue> Queues() const override {
    return speaker_->Queues();
  }

 private:
  void NotePage(FrameId frame) {
    testimony_.of_page = speaker_->TakeReason();
    testimony_.frame = frame;
  }
  FrameId NoteVictim(FrameId victim) {
    const std::string_view reason = speaker_->TakeReason();
    if (victim != kNoFrame) testimony_.of_victims.emplace_back(reason);
    return victim;
  }

  const std::unique_ptr<Replacer> speaker_;
  Testimony& testimony_;
};

std::string InWords(const ExplainedStep& step, const Testimony& testimony) {
  const std::string& of_page = testimony.of_page;
  if (step.hit) {
    return absl::StrCat(step.page, " is in the pool",
                        of_page.empty() ? " already" : ": it ", of_page, ".");
  }
  std::string words = step.evicted.empty() ? "There is a free frame. " : "";
  for (size_t i = 0; i < step.evicted.size(); ++i) {
    const std::string& reason = testimony.of_victims[i];
    absl::StrAppend(&words, step.evicted[i], " is evicted: it ",
                    reason.empty() ? "is the policy's choice" : reason, ". ");
  }
  return absl::StrCat(words, step.page, " ",
                      of_page.empty() ? "enters the pool" : of_page, ".");
}

absl::StatusOr<std::vector<ExplainedStep::Queue>> NameQueues(
    const Simulator& simulator, PageNamer name) {
  std::vector<ExplainedStep::Queue> queues;
  for (const ReplacerQueue& queue : simulator.replacer().Queues()) {
    queues.push_back({.name = queue.name});
    for (const FrameId frame : queue.frames) {
      if (!simulator.HoldsPage(frame)) {
        return absl::InternalError(absl::StrCat(
            "after request ", simulator.counts().requests,
            " the replacer's queue '", queue.name, "' lists frame ",
            ToIndex(frame), ", which holds no page"));
      }
      queues.back().pages.push_back(name(simulator.page(frame)));
    }
  }
  return queues;
}

}  // namespace

absl::StatusOr<std::vector<ExplainedStep>> TakeSteps(
    std::unique_ptr<Replacer> replacer, size_t frames,
    std::span<const Reference> references, PageNamer name) {
  Testimony testimony;
  BPOOL_ASSIGN_OR_RETURN(
      Simulator simulator,
      Simulator::Create(
          std::make_unique<Listener>(std::move(replacer), testimony), frames));
  std::vector<ExplainedStep> steps;
  for (const Reference& reference : references) {
    testimony = {};
    const uint64_t misses_before = simulator.counts().misses;
    std::vector<PageId> evicted;
    BPOOL_RETURN_IF_ERROR(simulator.Run({&reference, 1}, &evicted));

    ExplainedStep& step = steps.emplace_back();
    step.page = name(reference.page);
    step.hit = simulator.counts().misses == misses_before;
    for (const PageId page : evicted) step.evicted.push_back(name(page));
    BPOOL_ASSIGN_OR_RETURN(step.queues, NameQueues(simulator, name));
    step.frame = ToIndex(testimony.frame);
    step.reason = InWords(step, testimony);
  }
  return steps;
}

}  // namespace bpool::internal
