// Policies by name. All functions are thread-safe.

#ifndef BPOOL_REPLACER_REGISTRY_H_
#define BPOOL_REPLACER_REGISTRY_H_

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/replacer/replacer.h"
#include "bpool/replacer/spec.h"

namespace bpool {

inline constexpr std::string_view kDefaultPolicy = "lru-k";

// Builds the replacer that `policy` names, such as "mru" or "lru-k:k=3". Its
// capacity is not yet set. InvalidArgument names an unknown policy, an unknown
// key or a bad value.
absl::StatusOr<std::unique_ptr<Replacer>> MakeReplacer(std::string_view policy);

// Builds a replacer from the keys in its policy string. It may be called on
// several threads at once.
using ReplacerFactory =
    std::function<absl::StatusOr<std::unique_ptr<Replacer>>(Spec&)>;

// Adds a policy for the rest of the process. `name` is made of letters, digits,
// '-' and '_'. AlreadyExists if it is taken.
absl::Status RegisterReplacer(std::string_view name, ReplacerFactory factory);

// The names that MakeReplacer knows, sorted.
std::vector<std::string> ReplacerNames();

}  // namespace bpool

#endif  // BPOOL_REPLACER_REGISTRY_H_
