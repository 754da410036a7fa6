#include "bpool/lab/internal/conformance/mock_pool.h"

#include <algorithm>
#include <array>
#include <optional>
#include <string>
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
  MockPool(Replacer& replacer, Transcript& transcript)
      : replacer_(replacer), transcript_(transcript) {}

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
  struct Slot {
    std::optional<PageId> page;
    bool pinned = false;
  };

  enum class Question : uint8_t { kVictim, kEarlyVictim };

  template <typename Predicate>
  FrameId FindFrame(Predicate matches) const {
    const auto found = std::ranges::find_if(slots_, matches);
    return found == slots_.end()
               ? kNoFrame
               : ToFrameId(static_cast<size_t>(found - slots_.begin()));
  }
  FrameId FrameOf(std::optional<PageId> page) const {
    return FindFrame([&](const Slot& slot) { return slot.page == page; });
  }
  bool HoldsPage(FrameId frame) const {
    return ToIndex(frame) < slots_.size() && slots_[ToIndex(frame)].page;
  }
  bool IsEvictable(FrameId frame) const {
    return HoldsPage(frame) && !slots_[ToIndex(frame)].pinned;
  }

  void Fetch(Access access) {
    access.frame = FrameOf(access.page);
    if (access.frame != kNoFrame) {
      transcript_.BeginLine("OnHit" + Arguments(access));
      replacer_.OnHit(access);
      return;
    }
    while (Evict(Question::kEarlyVictim, access.page)) {
    }
    if (resident_ >= capacity_) Evict(Question::kVictim, access.page);
    if (resident_ >= capacity_ || transcript_.failed()) return;
    // As in the real pool, that may be a frame beyond a shrunken capacity.
    access.frame = freed_.empty() ? FrameOf(std::nullopt) : freed_.back();
    if (!freed_.empty()) freed_.pop_back();
    slots_[ToIndex(access.frame)].page = access.page;
    ++resident_;
    transcript_.BeginLine("OnAdmit" + Arguments(access));
    replacer_.OnAdmit(access);
  }

  // Asks for a victim and leaves it, as a pool does if the page is pinned
  // meanwhile.
  void AskAndIgnore(PageId incoming) {
    if (resident_ < capacity_ || FrameOf(incoming) != kNoFrame) return;
    if (Ask(Question::kVictim, incoming) == kNoFrame) return;
    transcript_.BeginLine("// The pool does not take it, and asks again.");
  }

  void SetPinned(PageId page, bool pinned) {
    const FrameId frame = FrameOf(page);
    if (transcript_.failed() || frame == kNoFrame) return;
    if (std::exchange(slots_[ToIndex(frame)].pinned, pinned) == pinned) return;
    transcript_.BeginLine(
        absl::StrCat("// The page in ", FrameName(frame),
                     pinned ? " is pinned." : " is unpinned."));
  }

  // As in the real pool, a shrink that pins stand in the way of is undone.
  void Resize(size_t frames) {
    const size_t old_capacity = capacity_;
    SetCapacity(frames);
    while (resident_ > capacity_ && Evict(Question::kVictim, PageId())) {
    }
    if (resident_ > capacity_ && !transcript_.failed())
      SetCapacity(old_capacity);
  }

  void SetCapacity(size_t frames) {
    capacity_ = frames;
    slots_.resize(std::max(slots_.size(), frames));
    transcript_.BeginLine(absl::StrCat("SetCapacity(", frames, ")"));
    replacer_.SetCapacity(frames);
  }

  void Remove(FrameId frame, Removal why) {
    slots_[ToIndex(frame)] = {};
    freed_.push_back(frame);
    --resident_;
    transcript_.BeginLine(
        absl::StrCat("OnRemove(", FrameName(frame),
                     why == Removal::kEvicted ? ", evicted)" : ", dropped)"));
    replacer_.OnRemove(frame, why);
  }

  bool Evict(Question question, PageId incoming) {
    const FrameId victim = Ask(question, incoming);
    if (victim != kNoFrame) Remove(victim, Removal::kEvicted);
    return victim != kNoFrame;
  }

  // Returns kNoFrame after any fault.
  FrameId Ask(Question question, PageId incoming) {
    if (transcript_.failed()) return kNoFrame;
    const bool early = question == Question::kEarlyVictim;
    const char* const method = early ? "ChooseEarlyVictim" : "ChooseVictim";
    const auto can_evict = [this](FrameId frame) { return IsEvictable(frame); };
    const size_t length_before = transcript_.length();
    transcript_.BeginLine(absl::StrCat(method, "(", PageName(incoming), ")"));
    const FrameId victim =
        early ? replacer_.ChooseEarlyVictim(incoming, can_evict)
              : replacer_.ChooseVictim(incoming, can_evict);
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
    const FrameId free_to_go =
        FindFrame([](const Slot& slot) { return slot.page && !slot.pinned; });
    if (free_to_go == kNoFrame) return;
    transcript_.Fail(absl::StrCat(
        method, " returned kNoFrame, though ", FrameName(free_to_go),
        " can go. Search until can_evict has refused every frame between its "
        "OnAdmit and its OnRemove, even those beyond a shrunken capacity."));
  }

  void Inspect() {
    transcript_.BeginLine("Queues()");
    for (const ReplacerQueue& queue : replacer_.Queues()) {
      CheckListed("The queue '" + queue.name + "'", queue.frames);
    }
    if (transcript_.failed()) return;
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
  std::vector<Slot> slots_;  // By frame.
  std::vector<FrameId> freed_;
  size_t capacity_ = 0;
  size_t resident_ = 0;
};

}  // namespace

void PlayScript(const Script& script, Replacer& replacer,
                Transcript& transcript) {
  MockPool pool(replacer, transcript);
  pool.Do({Action::Kind::kResize, script.frames});
  for (const Action& action : script.actions) {
    if (transcript.failed()) return;
    pool.Do(action);
  }
}

}  // namespace bpool::internal
