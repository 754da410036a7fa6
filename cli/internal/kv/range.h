#ifndef BPOOL_CLI_INTERNAL_KV_RANGE_H_
#define BPOOL_CLI_INTERNAL_KV_RANGE_H_

#include <optional>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "bpool/engine/store.h"

namespace bpool::internal {

// The keys from `from` up to, but not including, `to`.
struct KeyRange {
  // Leaves only the keys that start with `prefix`.
  void NarrowTo(std::string_view prefix);

  std::string from;
  std::optional<std::string> to;
};

absl::Status VisitRange(Store& store, const KeyRange& range, bool reverse,
                        RecordVisitor visitor);

}  // namespace bpool::internal

#endif  // BPOOL_CLI_INTERNAL_KV_RANGE_H_
