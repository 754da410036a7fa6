#ifndef BPOOL_TESTS_LAB_STUBBORN_REPLACER_H_
#define BPOOL_TESTS_LAB_STUBBORN_REPLACER_H_

#include <cstddef>

#include "bpool/replacer/replacer.h"

namespace bpool {

// Gives fixed answers, whether or not they make sense.
class StubbornReplacer : public Replacer {
 public:
  StubbornReplacer(FrameId victim, FrameId early_victim)
      : victim_(victim), early_victim_(early_victim) {}

  void SetCapacity(size_t /*frames*/) override {}
  void OnAdmit(const Access& /*access*/) override {}
  QuietPeriod OnHit(const Access& /*access*/) override { return {}; }
  void OnRemove(FrameId /*frame*/, Removal /*why*/) override {}
  FrameId ChooseVictim(PageId /*incoming*/, CanEvict /*can_evict*/) override {
    return victim_;
  }
  FrameId ChooseEarlyVictim(PageId /*incoming*/,
                            CanEvict /*can_evict*/) override {
    return early_victim_;
  }

 private:
  const FrameId victim_;
  const FrameId early_victim_;
};

}  // namespace bpool

#endif  // BPOOL_TESTS_LAB_STUBBORN_REPLACER_H_
