#include "bpool/bufferpool/internal/read/prefetcher.h"

#include <algorithm>

#include "bpool/base/exceptions.h"

namespace bpool::internal {

void Prefetcher::Start(std::span<const PageId> pages, AccessHint hint,
                       FrameState flags,
                       absl::FunctionRef<void(size_t)> admitted) {
  // Reads that have arrived make way for new ones, asked for or not.
  while (async_reads_.pages_loading() + pages.size() > Limit() &&
         async_reads_.FinishOldestIfDone()) {
  }

  bool met_dirty_victim = false;
  TryAllocating([&] {
    AsyncReads::Batch batch(async_reads_,
                            std::min(pages.size(), pool_.frames.max_frames()));
    for (size_t i = 0; i < pages.size(); ++i) {
      const PageId page = pages[i];
      const Outcome outcome =
          batch.Admit({.page = page, .hint = hint}, flags, nullptr, [&] {
            pool_.directory.replacer_mutex.AssertHeld();
            return MakeRoom(page, met_dirty_victim);
          });
      if (outcome.done()) admitted(i);
      if (!outcome.done() && outcome.kind != Outcome::Kind::kTryAgain) break;
    }
  });
  if (met_dirty_victim) background_writer_.NoteDirtyVictim();
  background_writer_.NoteEvictions();
}

Outcome Prefetcher::MakeRoom(PageId page, bool& met_dirty_victim) {
  if (!pool_.directory.has_free_frame() &&
      async_reads_.pages_loading() >= Limit()) {
    return {Outcome::Kind::kNoVictim};
  }
  VictimFilter filter = VictimFilter::Usual(page.file());
  Outcome outcome = pool_.directory.MakeRoom(page, filter);
  if (outcome.kind != Outcome::Kind::kDirtyVictim) return outcome;
  met_dirty_victim = true;
  if (pool_.directory.evictions() < all_dirty_until_) return outcome;
  filter.spared |= kDirty;
  outcome = pool_.directory.MakeRoom(page, filter);
  if (!outcome.done())
    all_dirty_until_ =
        pool_.directory.evictions() + pool_.directory.capacity() / 16;
  return outcome;
}

}  // namespace bpool::internal
