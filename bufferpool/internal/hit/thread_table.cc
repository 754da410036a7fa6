#include "bpool/bufferpool/internal/hit/thread_table.h"

#include <new>
#include <utility>

namespace bpool::internal {
namespace {

// Which slots belong to a thread. It has no lock, which a fork could leave
// held.
constinit std::array<std::atomic<bool>, ThreadTable::kSlots> slot_is_taken = {};

constinit thread_local bool has_asked_for_slot = false;

// Holds a slot for the thread that it belongs to.
class SlotLease {
 public:
  SlotLease() {
    has_asked_for_slot = true;
    for (uint32_t slot = 1; slot < ThreadTable::kSlots; ++slot) {
      if (slot_is_taken[slot].exchange(true)) continue;
      this_thread_slot = slot;
      return;
    }
  }

  // Destructors that run after this one can still fetch pages, without a slot.
  ~SlotLease() { slot_is_taken[std::exchange(this_thread_slot, 0)] = false; }
};

}  // namespace

constinit thread_local uint32_t this_thread_slot = 0;

ThreadTable::ThreadTable(Mode mode) : mode_(mode) {
  for_inline_hit_.fill(&nobodys_.log);
}

ThreadTable::~ThreadTable() {
  for (PerThread* thread = first(); thread != nullptr;)
    delete std::exchange(thread, thread->next);
}

PerThread* ThreadTable::Join() {
  if (mode_ == Mode::kNoLogs || (has_asked_for_slot && this_thread_slot == 0))
    return nullptr;
  if (!has_asked_for_slot) {
    // The C library aborts if it has no memory to note the lease's destructor.
    void* volatile room = operator new(sizeof(PerThread), std::nothrow);
    if (room == nullptr) return nullptr;
    operator delete(room);
    thread_local const SlotLease lease;
    return Mine();
  }
  auto* const mine = new (std::nothrow) PerThread;
  if (mine == nullptr) return nullptr;
  mine->next = first();
  while (!first_.compare_exchange_weak(mine->next, mine)) {
  }
  if (mode_ == Mode::kInline) for_inline_hit_[this_thread_slot] = &mine->log;
  return by_slot_[this_thread_slot] = mine;
}

uint64_t ThreadTable::Total(Counter counter) const {
  const PerThread* const mine = by_slot_[this_thread_slot];
  return TotalOfOthers(counter) + nobodys_.counters[counter] +
         (mine != nullptr ? mine->counters[counter] : 0);
}

uint64_t ThreadTable::TotalOfOthers(Counter counter) const {
  uint64_t total = 0;
  for (const PerThread* thread = first(); thread != nullptr;
       thread = thread->next) {
    if (thread != by_slot_[this_thread_slot])
      total += thread->counters[counter];
  }
  return total;
}

}  // namespace bpool::internal
