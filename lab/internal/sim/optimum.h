// Belady's optimum: evict the page whose next use is furthest away. It takes
// two passes. FindNextUses reads the whole trace and notes when each request's
// page is next used. The replacer then counts the requests as they come, and
// looks each up in that list.

#ifndef BPOOL_LAB_INTERNAL_SIM_OPTIMUM_H_
#define BPOOL_LAB_INTERNAL_SIM_OPTIMUM_H_

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/lab/internal/trace/stored_trace.h"
#include "bpool/lab/trace.h"
#include "bpool/replacer/replacer.h"

namespace bpool::internal {

// For each request, the index of the next one for its page, or 0 for none. A
// reference that is no request has its own index.
using NextUses = std::vector<uint32_t>;

// ResourceExhausted if the trace is too long for the index or for the memory.
absl::StatusOr<NextUses> FindNextUses(const StoredTrace& trace);

// Requires fewer than 2^32 references.
NextUses FindNextUses(std::span<const Reference> references);

// A replacer for a Simulator that is given the trace of `next_uses` from its
// start. `next_uses` must outlive it. Of the pages that are never used again,
// the least recently used goes first.
std::unique_ptr<Replacer> MakeOptimum(std::span<const uint32_t> next_uses);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_SIM_OPTIMUM_H_
