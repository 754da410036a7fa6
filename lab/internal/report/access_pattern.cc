#include "bpool/lab/internal/report/access_pattern.h"

#include <algorithm>
#include <cstddef>
#include <span>

#include "bpool/base/status_macros.h"

namespace bpool::internal {

absl::StatusOr<AccessPattern> FindAccessPattern(const StoredTrace& trace,
                                                PageNamer name) {
  const std::span<const PageId> pages = trace.pages();
  const size_t bands = std::min<size_t>(pages.size(), 80);
  const size_t spans = std::min<uint64_t>(trace.requests(), 240);
  AccessPattern pattern;
  std::vector<PageId> first_pages;
  for (size_t band = 0; band < bands; ++band) {
    first_pages.push_back(pages[band * pages.size() / bands]);
    pattern.bands.push_back(
        {name(first_pages.back()), std::vector<uint64_t>(spans)});
  }

  uint64_t time = 0;
  const auto count = [&](std::span<const Reference> batch) {
    for (const Reference& reference : batch) {
      if (!reference.is_request()) continue;
      const auto above = std::ranges::upper_bound(first_pages, reference.page);
      const auto band = static_cast<size_t>(above - first_pages.begin()) - 1;
      ++pattern.bands[band].requests[time++ * spans / trace.requests()];
      if (reference.is_write) ++pattern.writes;
    }
    return absl::OkStatus();
  };
  BPOOL_RETURN_IF_ERROR(trace.Open()->ForEachBatch(count));
  return pattern;
}

}  // namespace bpool::internal
