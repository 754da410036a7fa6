#include "bpool/bufferpool/internal/hit/hit_log.h"

namespace bpool::internal {
namespace {

// Which slots belong to a thread. It has no lock, which a fork could leave
// held.
constinit std::array<std::atomic<bool>, HitLogs::kSlots> slot_is_taken = {};

// Holds a slot for the thread that it belongs to.
class SlotLease {
 public:
  SlotLease() {
    for (uint32_t slot = 1; slot < HitLogs::kSlots; ++slot) {
      if (slot_is_taken[slot].exchange(true)) continue;
      this_thread_slot = slot;
      return;
    }
  }

  // Destructors that run after this one can still fetch pages, without a log.
  ~SlotLease() { slot_is_taken[std::exchange(this_thread_slot, 0)] = false; }
};

void LeaseSlotOnce() {
  thread_local bool asked = false;
  if (asked) return;
  asked = true;
  thread_local const SlotLease lease;
}

}  // namespace

HitLogs::HitLogs(Mode mode) : mode_(mode) {
  static auto* const never_quiet = new HitLog;
  for_inline_hit_.fill(never_quiet);
}

HitLog* HitLogs::MineOrNew() {
  if (HitLog* log = Mine()) return log;
  if (mode_ == Mode::kNoLogs) return nullptr;
  LeaseSlotOnce();
  if (this_thread_slot != 0 && Mine() == nullptr) {
    by_slot_[this_thread_slot] =
        all_.emplace_back(std::make_unique<HitLog>()).get();
    if (mode_ == Mode::kInline) for_inline_hit_[this_thread_slot] = Mine();
  }
  return Mine();
}

}  // namespace bpool::internal
