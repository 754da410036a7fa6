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

std::optional<Sighting> SightingTable::Add(PageId page, Sighting sighting,
                                           uint32_t now) {
  Set& set = sets_[SetOf(page)];
  const auto age = [&](size_t way) {
    return set.tags[way] == 0 ? ~uint32_t{0} : now - set.sightings[way].time;
  };
  size_t oldest = 0;
  for (size_t way = 1; way < kWays; ++way) {
    if (age(way) > age(oldest)) oldest = way;
  }
  const Sighting replaced = std::exchange(set.sightings[oldest], sighting);
  if (std::exchange(set.tags[oldest], TagOf(page)) == 0) return std::nullopt;
  return replaced;
}

std::optional<Sighting> SightingTable::Take(PageId page) {
  Set& set = sets_[SetOf(page)];
  const uint32_t tag = TagOf(page);
  for (size_t way = 0; way < kWays; ++way) {
    if (set.tags[way] != tag) continue;
    set.tags[way] = 0;
    return set.sightings[way];
  }
  return std::nullopt;
}

void SightingTable::ForEachInSet(
    size_t set, absl::FunctionRef<void(Sighting)> visit) const {
  for (size_t way = 0; way < kWays; ++way) {
    if (sets_[set].tags[way] != 0) visit(sets_[set].sightings[way]);
  }
}

}  // namespace bpool::internal
