#ifndef BPOOL_ENGINE_INTERNAL_READ_GET_MANY_H_
#define BPOOL_ENGINE_INTERNAL_READ_GET_MANY_H_

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/engine/internal/tree/tree.h"

namespace bpool::internal {

// Store::GetMany, given keys within the limit.
absl::StatusOr<std::vector<std::optional<std::string>>> GetMany(
    Tree& tree, std::span<const std::string_view> keys);

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_READ_GET_MANY_H_
