#ifndef BPOOL_BUFFERPOOL_INTERNAL_READ_PREFETCHER_H_
#define BPOOL_BUFFERPOOL_INTERNAL_READ_PREFETCHER_H_

#include <cstdint>
#include <span>

#include "bpool/bufferpool/internal/read/async_reads.h"
#include "bpool/bufferpool/internal/state/shared_state.h"
#include "bpool/bufferpool/internal/write/background_writer.h"

namespace bpool::internal {

// Starts the reads of Prefetch and FetchMany. Those are only a help, so it
// never waits and never writes: it takes free frames and clean victims, and
// stops when it has none. Thread-safe.
class Prefetcher {
 public:
  Prefetcher(SharedState& pool, AsyncReads& async_reads,
             BackgroundWriter& background_writer)
      : pool_(pool),
        async_reads_(async_reads),
        background_writer_(background_writer) {}

  // Admits pages with `flags`, and tells `admitted` the index of each.
  void Start(std::span<const PageId> pages, AccessHint hint, FrameState flags,
             absl::FunctionRef<void(size_t)> admitted);

  // The most pages that may be loading at once in a full pool.
  size_t Limit() const { return pool_.directory.capacity() / 4; }

 private:
  Outcome MakeRoom(PageId page, bool& met_dirty_victim)
      BPOOL_REQUIRES(pool_.directory.replacer_mutex);

  SharedState& pool_;
  AsyncReads& async_reads_;
  BackgroundWriter& background_writer_;
  // A search for a clean victim went through the whole pool and found none. It
  // is not tried again until the count of evictions reaches this.
  uint64_t all_dirty_until_ BPOOL_GUARDED_BY(pool_.directory.replacer_mutex) =
      0;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_READ_PREFETCHER_H_
