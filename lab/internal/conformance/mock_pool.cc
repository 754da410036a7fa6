#include "bpool/lab/internal/conformance/mock_pool.h"

#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"

namespace bpool::internal {
namespace {

std::string FrameName(FrameId frame) {
  return frame == kNoFrame ? "kNoFrame"
                           : absl::StrCat("frame ", ToIndex(frame));
}

std::string PageName(PageId page) {
  return page == PageId() ? "no page" : absl::StrCat("page ", page.value());
}

std::string Arguments(const Access& access) {
  return absl::StrCat("(", PageName(access.page), ", ", FrameName(access.frame),
                      access.hint == AccessHint::kScan ? ", scan" : "",
                      access.is_write ? ", write" : "", ")");
}

class MockPool {
 public:
  MockPool(Replacer& replacer, Transcript& transcript,
           const ReplacerMaker& make_for_diagnosis)
      : replacer_(replacer),
        transcript_(transcript),
        make_for_diagnosis_(make_for_diagnosis) {}

  void Do(const Action& action) {
    const PageId page(action.operand);
    switch (action.kind) {
      case Action::Kind::kRead:
        return Fetch({page});
      case Action::Kind::kWrite:
        return Fetch({.page = page, .is_write = true});
      case Action::Kind::kScan:
        return Fetch({.page = page, .hint = AccessHint::kScan});
      case Action::Kind::kReadAskingTwice:
        AskAndIgnore(page);
        return Fetch({page});
      case Action::Kind::kPin:
        Fetch({page});
        return SetPinned(page, true);
      case Action::Kind::kUnpin:
        return SetPinned(page, false);
      case Action::Kind::kDelete:
        if (IsEvictable(FrameOf(page)))
          Remove(FrameOf(page), Removal::kDropped);
        return;
      case Action::Kind::kResize:
        return Resize(action.operand);
      case Action::Kind::kInspect:
        return Inspect();
    }
  }

 private:
  using Method = ReplacerCall::Method;

  // Calls the replacer, and returns the victim if it asks for one.
  FrameId Call(ReplacerCall call) {
    call.capacity = capacity_;
    MakeCall(call, replacer_);
    if (make_for_diagnosis_) calls_.push_back(call);
    return call.access.frame;
  }

  template <typename Entry>
  static FrameId FindFrame(const std::vector<Entry>& by_frame,
                           const Entry& wanted) {
    const auto found = std::ranges::find(by_frame, wanted);
    return found == by_frame.end()
               ? kNoFrame
               : ToFrameId(static_cast<size_t>(found - by_frame.begin()));
  }
  FrameId FrameOf(std::optional<PageId> page) const {
    return FindFrame(pages_, page);
  }
  bool HoldsPage(FrameId frame) const {
    return ToIndex(frame) < pages_.size() && pages_[ToIndex(frame)];
  }
  bool IsEvictable(FrameId frame) const {
    return HoldsPage(frame) && evictable_[ToIndex(frame)];
  }

  void Fetch(Access access) {
    access.frame = FrameOf(access.page);
    if (access.frame != kNoFrame) {
      transcript_.BeginLine("OnHit" + Arguments(access));
      Call({Method::kOnHit, access});
      return;
    }
    while (Evict(Method::kChooseEarlyVictim, access.page)) {
    }
    if (resident_ >= capacity_) Evict(Method::kChooseVictim, access.page);
    if (resident_ >= capacity_ || transcript_.failed()) return;
    // As in the real pool, that may be a frame beyond a shrunken capacity.
    access.frame = freed_.empty() ? FrameOf(std::nullopt) : freed_.back();
    if (!freed_.empty()) freed_.pop_back();
    pages_[ToIndex(access.frame)] = access.page;
    evictable_[ToIndex(access.frame)] = true;
    ++resident_;
    transcript_.BeginLine("OnAdmit" + Arguments(access));
    Call({Method::kOnAdmit, access});
  }

  // Asks for a victim and leaves it, as a pool does if the page is pinned
  // meanwhile.
  void AskAndIgnore(PageId incoming) {
    if (resident_ < capacity_ || FrameOf(incoming) != kNoFrame) return;
    if (Ask(Method::kChooseVictim, incoming) == kNoFrame) return;
    transcript_.BeginLine("// The pool does not take it, and asks again.");
  }

  void SetPinned(PageId page, bool pinned) {
    const FrameId frame = FrameOf(page);
    if (transcript_.failed() || frame == kNoFrame) return;
    if (IsEvictable(frame) != pinned) return;
    evictable_[ToIndex(frame)] = !pinned;
    transcript_.BeginLine(
        absl::StrCat("// The page in ", FrameName(frame),
                     pinned ? " is pinned." : " is unpinned."));
  }

  // As in the real pool, a shrink that pins stand in the way of is undone.
  void Resize(size_t frames) {
    const size_t old_capacity = capacity_;
    SetCapacity(frames);
    while (resident_ > capacity_ && Evict(Method::kChooseVictim, PageId())) {
    }
    if (resident_ > capacity_ && !transcript_.failed())
      SetCapacity(old_capacity);
  }

  void SetCapacity(size_t frames) {
    capacity_ = frames;
    pages_.resize(std::max(pages_.size(), frames));
    evictable_.resize(pages_.size());
    transcript_.BeginLine(absl::StrCat("SetCapacity(", frames, ")"));
    Call({Method::kSetCapacity});
  }

  void Remove(FrameId frame, Removal why) {
    pages_[ToIndex(frame)].reset();
    evictable_[ToIndex(frame)] = false;
    freed_.push_back(frame);
    --resident_;
    transcript_.BeginLine(
        absl::StrCat("OnRemove(", FrameName(frame),
                     why == Removal::kEvicted ? ", evicted)" : ", dropped)"));
    Call({Method::kOnRemove, {.frame = frame}, why});
  }

  bool Evict(Method question, PageId incoming) {
    const FrameId victim = Ask(question, incoming);
    if (victim != kNoFrame) Remove(victim, Removal::kEvicted);
    return victim != kNoFrame;
  }

  // Returns kNoFrame after any fault.
  FrameId Ask(Method question, PageId incoming) {
    if (transcript_.failed()) return kNoFrame;
    const bool early = question == Method::kChooseEarlyVictim;
    const char* const method = early ? "ChooseEarlyVictim" : "ChooseVictim";
    ReplacerCall call = {question, {incoming}};
    call.evictable = evictable_;
    const size_t length_before = transcript_.length();
    transcript_.BeginLine(absl::StrCat(method, "(", PageName(incoming), ")"));
    const FrameId victim = Call(std::move(call));
    if (early && victim == kNoFrame) {
      // Most policies never evict early, and the line would only be noise.
      transcript_.CutTo(length_before);
      return kNoFrame;
    }
    transcript_.Append(" -> " + FrameName(victim));
    CheckVictim(method, victim);
    return transcript_.failed() ? kNoFrame : victim;
  }

  void CheckVictim(const char* method, FrameId victim) {
    if (IsEvictable(victim)) return;
    if (victim != kNoFrame) {
      return transcript_.Fail(
          absl::StrCat(method, " returned ", FrameName(victim), ", which ",
                       HoldsPage(victim) ? "is pinned" : "holds no page",
                       ". A victim must be a frame that can_evict accepts."));
    }
    const FrameId free_to_go = FindFrame(evictable_, uint8_t{1});
    if (free_to_go == kNoFrame) return;
    transcript_.Fail(absl::StrCat(method, " returned kNoFrame, though ",
                                  FrameName(free_to_go), " can go."));
    if (!make_for_diagnosis_) return;
    transcript_.Advise(
        DiagnoseOverlookedFrame(make_for_diagnosis_, calls_, free_to_go));
  }

  void Inspect() {
    transcript_.BeginLine("Queues()");
    for (const ReplacerQueue& queue : replacer_.Queues()) {
      CheckListed("The queue '" + queue.name + "'", queue.frames);
    }
    if (transcript_.failed()) return;
    for (size_t i = 0; i < pages_.size(); ++i) {
      if (!pages_[i]) continue;
      const size_t length_before = transcript_.length();
      transcript_.BeginLine("Describe(" + FrameName(ToFrameId(i)) + ")");
      replacer_.Describe(ToFrameId(i));
      transcript_.CutTo(length_before);  // It matters only if it crashes.
    }
    std::array<FrameId, 4> frames = {kNoFrame, kNoFrame, kNoFrame, kNoFrame};
    transcript_.BeginLine("PeekVictims(room for 4)");
    const size_t count = replacer_.PeekVictims(frames);
    if (count > frames.size()) {
      return transcript_.Fail(absl::StrCat("PeekVictims returned ", count,
                                           ", more than there was room for."));
    }
    CheckListed("PeekVictims", std::span(frames).first(count));
  }

  void CheckListed(const std::string& list, std::span<const FrameId> frames) {
    for (const FrameId frame : frames) {
      if (HoldsPage(frame) && std::ranges::count(frames, frame) == 1) continue;
      return transcript_.Fail(absl::StrCat(
          list, " lists ", FrameName(frame),
          HoldsPage(frame) ? " twice." : ", which holds no page."));
    }
  }

  Replacer& replacer_;
  Transcript& transcript_;
  const ReplacerMaker& make_for_diagnosis_;
  std::vector<ReplacerCall> calls_;
  std::vector<std::optional<PageId>> pages_;  // By frame.
  FrameFlags evictable_;  // Holds a page that is not pinned.
  std::vector<FrameId> freed_;
  size_t capacity_ = 0;
  size_t resident_ = 0;
};

}  // namespace

void PlayScript(const Script& script, Replacer& replacer,
                Transcript& transcript,
                const ReplacerMaker& make_for_diagnosis) {
  MockPool pool(replacer, transcript, make_for_diagnosis);
  pool.Do({Action::Kind::kResize, script.frames});
  for (const Action& action : script.actions) {
    if (transcript.failed()) return;
    pool.Do(action);
  }
}

}  // namespace bpool::internal
