#include "bpool/bufferpool/internal/hit_log.h"

#include <mutex>

namespace bpool::internal {
namespace {

// Holds a slot for the thread that it belongs to.
class SlotLease {
 public:
  SlotLease() {
    Slots& slots = GetSlots();
    const std::lock_guard lock(slots.mutex);
    if (!slots.returned.empty()) {
      this_thread_slot = slots.returned.back();
      slots.returned.pop_back();
    } else if (slots.next < HitLogs::kSlots) {
      this_thread_slot = slots.next++;
    }
  }

  // Destructors that run after this one can still fetch pages, without a log.
  ~SlotLease() {
    Slots& slots = GetSlots();
    const std::lock_guard lock(slots.mutex);
    if (this_thread_slot != 0) slots.returned.push_back(this_thread_slot);
    this_thread_slot = 0;
  }

 private:
  struct Slots {
    std::mutex mutex;
    uint32_t next = 1;
    std::vector<uint32_t> returned;
  };

  static Slots& GetSlots() {
    static auto* const slots = new Slots;
    return *slots;
  }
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
