#ifndef BPOOL_BASE_STATUS_MACROS_H_
#define BPOOL_BASE_STATUS_MACROS_H_

#include <utility>

#include "absl/status/status.h"

// Returns from the enclosing function if `expression`, a Status, is an error.
#define BPOOL_RETURN_IF_ERROR(expression)                               \
  do {                                                                  \
    if (absl::Status bpool_status = (expression); !bpool_status.ok()) { \
      return bpool_status;                                              \
    }                                                                   \
  } while (false)

// Moves the value of `expression`, a StatusOr, into `target`, which may be a
// declaration, or returns its error from the enclosing function.
#define BPOOL_ASSIGN_OR_RETURN(target, expression)                        \
  BPOOL_ASSIGN_OR_RETURN_VIA(BPOOL_JOIN(bpool_result_, __LINE__), target, \
                             expression)

// NOLINTBEGIN(bugprone-macro-parentheses): declarations take none.
#define BPOOL_ASSIGN_OR_RETURN_VIA(result, target, expression) \
  auto result = (expression);                                  \
  if (!result.ok()) return std::move(result).status();         \
  target = *std::move(result)
// NOLINTEND(bugprone-macro-parentheses)

#define BPOOL_JOIN(a, b) BPOOL_JOIN_EXPANDED(a, b)
#define BPOOL_JOIN_EXPANDED(a, b) a##b

#endif  // BPOOL_BASE_STATUS_MACROS_H_
