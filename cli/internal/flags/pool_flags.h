#ifndef BPOOL_CLI_INTERNAL_FLAGS_POOL_FLAGS_H_
#define BPOOL_CLI_INTERNAL_FLAGS_POOL_FLAGS_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/cli/internal/command.h"
#include "bpool/cli/internal/flags/sizes.h"
#include "bpool/lab/internal/sim/sweep.h"
#include "bpool/replacer/registry.h"

namespace bpool::internal {

// Whether a command runs a real pool, or a simulation, which can have `opt`.
enum class PoolKind : uint8_t { kReal, kSimulated };

// The pools that a command compares: each policy at each size.
struct Pools {
  std::vector<std::string> policies;
  std::vector<PoolSize> sizes;
  size_t page_size = 0;

  // Whether a size depends on the number of distinct pages.
  bool has_shares() const;

  // Size by size, so that the policies to compare are neighbours.
  std::vector<SweepCase> Cases(uint64_t distinct_pages) const;
};

// --policy, --frames and --page-size.
class PoolFlags {
 public:
  struct Options {
    PoolKind kind = PoolKind::kReal;
    std::string_view policies = kDefaultPolicy;  // Without --policy.
    // What the help calls the default of --frames. Without one it is required.
    const char* sizes = nullptr;
  };

  explicit PoolFlags(const Options& options) : options_(options) {}

  void AddTo(Usage& usage);

  // Checks every policy and size, so that a typo costs no time.
  absl::StatusOr<Pools> Parse() const;

 private:
  const Options options_;
  std::vector<std::string> policies_;
  std::vector<std::string> sizes_;
  std::string page_size_;
};

// The values of --policy, split at commas and checked, or else `fallback`'s.
absl::StatusOr<std::vector<std::string>> ParsePolicies(
    PoolKind kind, const std::vector<std::string>& lists,
    std::string_view fallback = kDefaultPolicy);

// The help for --policy, after `intro`.
std::string PolicyHelp(PoolKind kind, const std::string& intro,
                       std::string_view fallback = kDefaultPolicy);

}  // namespace bpool::internal

#endif  // BPOOL_CLI_INTERNAL_FLAGS_POOL_FLAGS_H_
