// The part of BufferPool::FetchMany that is not plain hits.

#include <algorithm>
#include <bitset>

#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/internal/pool_parts.h"

namespace bpool::internal {

absl::StatusOr<size_t> FetchSome(
    PoolParts& pool, std::span<const PageId> pages, const FetchOptions& options,
    absl::FunctionRef<void(size_t index, FrameId frame)> visit) {
  constexpr size_t kMostAtOnce = 256;
  BPOOL_RETURN_IF_ERROR(pool.state.process.Check());
  pages = pages.first(
      std::min(pages.size(),
               std::clamp<size_t>(pool.prefetcher.Limit(), 1, kMostAtOnce)));
  // Each of these counts as a miss, and its admission as its one reference.
  std::bitset<kMostAtOnce> is_admitted;
  pool.prefetcher.Start(options.only_if_resident ? pages.first(0) : pages,
                        options.hint, /*flags=*/0, [&](size_t index) {
                          is_admitted[index] = true;
                          pool.state.Count(pages[index].file(),
                                           Counter::kMisses);
                        });
  for (size_t i = 0; i < pages.size(); ++i) {
    BPOOL_ASSIGN_OR_RETURN(const FrameId frame, pool.PublicCall([&] {
      return FetchOrRefuse(pool, {.page = pages[i],
                                  .mode = LatchMode::kShared,
                                  .options = options,
                                  .counted = !is_admitted[i]});
    }));
    visit(i, frame);
  }
  return pages.size();
}

}  // namespace bpool::internal
