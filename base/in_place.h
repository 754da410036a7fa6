#ifndef BPOOL_BASE_IN_PLACE_H_
#define BPOOL_BASE_IN_PLACE_H_

#include <utility>

#include "absl/base/config.h"
#include "absl/utility/utility.h"

namespace bpool::internal {

// The tag that makes a StatusOr construct its value in place. Older versions of
// Abseil may take only their own, and newer ones deprecate it.
#if defined(ABSL_LTS_RELEASE_VERSION) && ABSL_LTS_RELEASE_VERSION < 20250512
inline constexpr absl::in_place_t kInPlace{};
#else
inline constexpr std::in_place_t kInPlace{};
#endif

}  // namespace bpool::internal

#endif  // BPOOL_BASE_IN_PLACE_H_
