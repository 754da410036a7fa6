// "No victim, though a frame can go" is the symptom of many different mistakes.
// This finds out which one was made, by experiment: it repeats the first calls
// of the sequence on new replacers, and looks for the call after which a
// replacer no longer knows the frame.

#ifndef BPOOL_LAB_INTERNAL_CONFORMANCE_DIAGNOSIS_H_
#define BPOOL_LAB_INTERNAL_CONFORMANCE_DIAGNOSIS_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "bpool/replacer/replacer.h"

namespace bpool::internal {

using ReplacerMaker = std::function<std::unique_ptr<Replacer>()>;

// True or false for each frame. It is copied for every call, which would be
// slow with a std::vector<bool>.
using FrameFlags = std::vector<uint8_t>;

// One call that a mock pool made.
struct ReplacerCall {
  enum class Method : uint8_t {
    kSetCapacity,
    kOnAdmit,
    kOnHit,
    kOnRemove,
    kChooseVictim,
    kChooseEarlyVictim,
  };

  Method method = Method::kSetCapacity;
  Access access;  // Its frame is the argument, or else the victim returned.
  Removal why = Removal::kEvicted;
  size_t capacity = 0;  // The pool's, as of this call.
  // For the choice of a victim: what can_evict says of each frame, and whether
  // the replacer asked it.
  FrameFlags evictable;
  FrameFlags asked;
};

// Makes `call`. If that is for a victim, fills in the frame and `asked`.
void MakeCall(ReplacerCall& call, Replacer& replacer);

// The last of `calls` returned no victim, though `frame` could go. Returns the
// likely mistake and its remedy, in whole sentences.
const char* DiagnoseOverlookedFrame(const ReplacerMaker& make,
                                    const std::vector<ReplacerCall>& calls,
                                    FrameId frame);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_CONFORMANCE_DIAGNOSIS_H_
