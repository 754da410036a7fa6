#include "bpool/lab/internal/conformance/diagnosis.h"

#include <span>

namespace bpool::internal {
namespace {

using Method = ReplacerCall::Method;

// Repeats `calls` on a new replacer, and returns whether it can then be led to
// `frame`: by refusing all other frames, or else by evicting them one by one.
bool StillKnows(const ReplacerMaker& make, std::span<const ReplacerCall> calls,
                size_t slots, FrameId frame) {
  const std::unique_ptr<Replacer> replacer = make();
  if (replacer == nullptr) return false;
  FrameFlags resident(slots);
  for (ReplacerCall call : calls) {
    MakeCall(call, *replacer);
    if (call.method == Method::kOnAdmit || call.method == Method::kOnRemove) {
      resident[ToIndex(call.access.frame)] = call.method == Method::kOnAdmit;
    }
  }

  ReplacerCall choose = {.method = Method::kChooseVictim,
                         .evictable = FrameFlags(slots)};
  choose.evictable[ToIndex(frame)] = true;
  // Some rounds find nothing, as when a CLOCK only clears its bits.
  for (size_t round = 0; round < 3 * slots; ++round) {
    MakeCall(choose, *replacer);
    const FrameId victim = choose.access.frame;
    if (victim == frame || choose.asked[ToIndex(frame)]) return true;
    if (ToIndex(victim) < slots && resident[ToIndex(victim)]) {
      resident[ToIndex(victim)] = false;
      replacer->OnRemove(victim, Removal::kEvicted);
    }
    choose.evictable = resident;
  }
  return false;
}

// The advice for a replacer that has lost `frame` in `call`.
const char* AdviceForLoss(const ReplacerCall& call, FrameId frame) {
  const bool own_frame = call.access.frame == frame;
  switch (call.method) {
    case Method::kSetCapacity:
      return ToIndex(frame) >= call.capacity
                 ? "The frame lies beyond a shrunken capacity, and was lost "
                   "in SetCapacity. Keep and search every frame up to the "
                   "largest capacity so far."
                 : "The frame was forgotten in SetCapacity, which is called "
                   "again at every resize. Make room there, and keep what is "
                   "known about the pages.";
    case Method::kOnAdmit:
      if (!own_frame) {
        return "The frame was lost in another frame's OnAdmit. Add the new "
               "frame there, and drop none.";
      }
      return ToIndex(frame) >= call.capacity
                 ? "The frame lies beyond a shrunken capacity, where the pool "
                   "may still put a page. Keep and search every frame up to "
                   "the largest capacity so far."
                 : "The search never finds the frame, even right after its "
                   "OnAdmit. Record every frame there, and search all that "
                   "are recorded.";
    case Method::kOnHit:
      return "The frame was lost in OnHit. A hit may move a frame, but the "
             "search must still find it.";
    case Method::kOnRemove:
      return "The frame was lost in another frame's OnRemove. Remove just the "
             "frame that is named, which need not be the next victim.";
    case Method::kChooseVictim:
    case Method::kChooseEarlyVictim:
      break;
  }
  return own_frame
             ? "The frame was removed when it was chosen as a victim. That is "
               "only a proposal, which the pool may leave. Remove a frame in "
               "OnRemove alone."
             : "The frame was dropped when a search passed over it. A frame "
               "that can_evict refuses must stay, as it may be unpinned later.";
}

// The advice for a replacer that knows `frame`, and yet did not find it.
const char* AdviceForSearch(const ReplacerCall& search, FrameId frame) {
  for (size_t i = 0; i < search.asked.size(); ++i) {
    if (search.asked[i] && !search.evictable[i] &&
        !search.asked[ToIndex(frame)]) {
      return "The search gave up after a pinned frame. Go on until can_evict "
             "has accepted a frame, or refused them all.";
    }
  }
  return "The search ended too soon, though a later one finds the frame. If "
         "it gives frames a second chance, it must come round to them again.";
}

}  // namespace

void MakeCall(ReplacerCall& call, Replacer& replacer) {
  call.asked.assign(call.evictable.size(), false);
  const auto can_evict = [&call](FrameId frame) -> bool {
    if (ToIndex(frame) >= call.evictable.size()) return false;
    call.asked[ToIndex(frame)] = true;
    return call.evictable[ToIndex(frame)];
  };
  switch (call.method) {
    case Method::kSetCapacity:
      replacer.SetCapacity(call.capacity);
      break;
    case Method::kOnAdmit:
      replacer.OnAdmit(call.access);
      break;
    case Method::kOnHit:
      replacer.OnHit(call.access);
      break;
    case Method::kOnRemove:
      replacer.OnRemove(call.access.frame, call.why);
      break;
    case Method::kChooseVictim:
      call.access.frame = replacer.ChooseVictim(call.access.page, can_evict);
      break;
    case Method::kChooseEarlyVictim:
      call.access.frame =
          replacer.ChooseEarlyVictim(call.access.page, can_evict);
      break;
  }
}

const char* DiagnoseOverlookedFrame(const ReplacerMaker& make,
                                    const std::vector<ReplacerCall>& calls,
                                    FrameId frame) {
  const size_t slots = calls.back().evictable.size();
  const auto knows_after = [&](size_t count) {
    return StillKnows(make, std::span(calls).first(count), slots, frame);
  };
  size_t count = calls.size() - 1;
  if (knows_after(count)) return AdviceForSearch(calls.back(), frame);
  // Go back to the call that lost it, at most as far as its admission.
  const auto admits_it = [frame](const ReplacerCall& call) {
    return call.method == Method::kOnAdmit && call.access.frame == frame;
  };
  while (!admits_it(calls[count - 1]) && !knows_after(count - 1)) --count;
  return AdviceForLoss(calls[count - 1], frame);
}

}  // namespace bpool::internal
