#ifndef BPOOL_LAB_INTERNAL_SIM_TIMED_REPLACER_H_
#define BPOOL_LAB_INTERNAL_SIM_TIMED_REPLACER_H_

#include "bpool/replacer/replacer.h"

namespace bpool::internal {

// A replacer that must know its place in the trace, as the optimum must. For
// each reference, a Simulator calls exactly one of OnAdmit, OnHit and this.
class TimedReplacer : public Replacer {
 public:
  // A reference has passed that an ordinary replacer does not hear of. If it
  // asked for a page and got it, `frame` holds that page; else it is kNoFrame.
  virtual void OnUnheard(FrameId frame) = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_SIM_TIMED_REPLACER_H_
