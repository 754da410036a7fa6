#include "bpool/lab/internal/commands/pools.h"

#include <algorithm>

#include "bpool/base/round_down.h"
#include "bpool/lab/internal/sim/policies.h"
#include "bpool/replacer/registry.h"

namespace bpool::internal {

absl::Status CheckPolicy(PoolKind kind, std::string_view policy) {
  return kind == PoolKind::kReal ? MakeLiveReplacer(policy).status()
                                 : MakeSimulatedReplacer(policy, {}).status();
}

std::vector<std::string> PolicyNames(PoolKind kind) {
  std::vector<std::string> names = ReplacerNames();
  if (kind == PoolKind::kSimulated &&
      std::ranges::count(names, kOptimum) == 0) {
    names.emplace_back(kOptimum);
  }
  return names;
}

size_t PoolSize::Frames(uint64_t distinct_pages) const {
  if (!is_share()) return frames_;
  return std::max<size_t>(
      1,
      RoundDownDecimal(static_cast<double>(distinct_pages) * percent_ / 100));
}

bool Pools::has_shares() const {
  return std::ranges::any_of(sizes, &PoolSize::is_share);
}

std::vector<SweepCase> Pools::Cases(uint64_t distinct_pages) const {
  std::vector<SweepCase> cases;
  for (const PoolSize& size : sizes) {
    for (const std::string& policy : policies) {
      cases.push_back({policy, size.Frames(distinct_pages)});
    }
  }
  return cases;
}

}  // namespace bpool::internal
