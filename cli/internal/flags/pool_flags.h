#ifndef BPOOL_CLI_INTERNAL_FLAGS_POOL_FLAGS_H_
#define BPOOL_CLI_INTERNAL_FLAGS_POOL_FLAGS_H_

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/cli/internal/command.h"
#include "bpool/lab/internal/commands/pools.h"
#include "bpool/replacer/registry.h"

namespace bpool::internal {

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
