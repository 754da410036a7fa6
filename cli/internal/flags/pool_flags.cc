#include "bpool/cli/internal/flags/pool_flags.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "bpool/base/status_macros.h"
#include "bpool/cli/internal/flags/sizes.h"

namespace bpool::internal {

void PoolFlags::AddTo(Usage& usage) {
  std::string sizes_help =
      "Pool size: frames (1000), memory (64MiB),\n"
      "or a share of the distinct pages (10%)";
  if (options_.sizes != nullptr) {
    absl::StrAppend(&sizes_help, "\n(default ", options_.sizes, ")");
  }
  usage.arguments.insert(
      usage.arguments.end(),
      {{"--policy", "P,...", &policies_,
        PolicyHelp(options_.kind, "Policies", options_.policies)},
       {"--frames", "N,...", &sizes_, sizes_help,
        /*required=*/options_.sizes == nullptr},
       {"--page-size", "SIZE", &page_size_, "Bytes in a page (default 4KiB)"}});
}

absl::StatusOr<Pools> PoolFlags::Parse() const {
  Pools pools;
  BPOOL_ASSIGN_OR_RETURN(pools.policies, ParsePolicies(options_.kind, policies_,
                                                       options_.policies));
  BPOOL_ASSIGN_OR_RETURN(pools.page_size, ParsePageSize(page_size_));
  for (const std::string& text : ListItems(sizes_)) {
    // Otherwise "10,000" would be taken for two pools, of 10 and 000 frames.
    if (text.size() == 3 && text[0] == '0' &&
        std::ranges::all_of(text, absl::ascii_isdigit)) {
      return absl::InvalidArgumentError(
          "--frames takes a list, so write numbers without thousands commas");
    }
    BPOOL_ASSIGN_OR_RETURN(const PoolSize size,
                           ParsePoolSize(text, pools.page_size));
    pools.sizes.push_back(size);
  }
  return pools;
}

absl::StatusOr<std::vector<std::string>> ParsePolicies(
    PoolKind kind, const std::vector<std::string>& lists,
    std::string_view fallback) {
  const std::vector<std::string> policies =
      ListItems(lists.empty() ? std::vector{std::string(fallback)} : lists);
  for (const std::string& policy : policies) {
    BPOOL_RETURN_IF_ERROR(CheckPolicy(kind, policy));
  }
  return policies;
}

std::string PolicyHelp(PoolKind kind, const std::string& intro,
                       std::string_view fallback) {
  return absl::StrCat(intro, ", as name[:key=value]...:\n",
                      absl::StrJoin(PolicyNames(kind), ", "), " (default ",
                      std::string(fallback),
                      ").\ndocs/policies.md has their keys");
}

}  // namespace bpool::internal
