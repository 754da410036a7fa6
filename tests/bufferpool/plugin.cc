// A shared object with its own copy of the library, for PluginTest.

#include "bpool/bufferpool/internal/hit/thread_table.h"

// The slot under which this copy knows the calling thread.
extern "C" size_t TakeSlot() {
  using bpool::internal::ThreadTable;
  static ThreadTable threads(ThreadTable::Mode::kInline);
  return threads.Mine() != nullptr ? bpool::internal::this_thread_slot : 0;
}
