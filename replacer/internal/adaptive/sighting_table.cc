#include "bpool/replacer/internal/adaptive/sighting_table.h"

#include <algorithm>
#include <utility>

namespace bpool::internal {
namespace {

// Not absl::Hash, which differs from run to run.
uint64_t MixBits(PageId page) {
  constexpr uint64_t kGoldenRatio = 0x9E3779B97F4A7C15;
  const uint64_t once = page.value() * kGoldenRatio;
  return (once ^ (once >> 32)) * kGoldenRatio;
}

// Always odd, as 0 marks an empty entry.
uint32_t TagOf(PageId page) {
  return static_cast<uint32_t>(MixBits(page)) * 2 + 1;
}

}  // namespace

void SightingTable::SetCapacity(size_t pages) {
  const size_t sets = std::max<size_t>(1, pages / kWays);
  if (sets != sets_.size()) sets_ = std::vector<Set>(sets);
}

size_t SightingTable::SetOf(PageId page) const {
  // Scales 32 bits of the hash to the number of sets without a division.
  return ((MixBits(page) >> 32) * sets_.size()) >> 32;
}

std::optional<PageHistory> SightingTable::Add(PageId page, PageHistory history,
                                              uint32_t now) {
  Set& set = sets_[SetOf(page)];
  // The way rides in the low bits of the age, which spares a branch for each.
  uint64_t highest = 0;
  for (size_t way = 0; way < kWays; ++way) {
    const uint32_t age = (now - set.histories[way].reference.time) |
                         (set.tags[way] == 0 ? ~0U : 0U);
    highest = std::max(highest, uint64_t{age} * kWays + way);
  }
  const size_t oldest = highest % kWays;
  const PageHistory replaced = std::exchange(set.histories[oldest], history);
  if (std::exchange(set.tags[oldest], TagOf(page)) == 0) return std::nullopt;
  return replaced;
}

std::optional<PageHistory> SightingTable::Take(PageId page) {
  Set& set = sets_[SetOf(page)];
  const uint32_t tag = TagOf(page);
  for (size_t way = 0; way < kWays; ++way) {
    if (set.tags[way] != tag) continue;
    set.tags[way] = 0;
    return set.histories[way];
  }
  return std::nullopt;
}

void SightingTable::Prefetch(PageId page) const {
  const Set& set = sets_[SetOf(page)];
  __builtin_prefetch(&set.tags);
  __builtin_prefetch(&set.histories[kWays / 2 - 1]);
  __builtin_prefetch(&set.histories.back());
}

}  // namespace bpool::internal
