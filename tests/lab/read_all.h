#ifndef BPOOL_TESTS_LAB_READ_ALL_H_
#define BPOOL_TESTS_LAB_READ_ALL_H_

#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/trace.h"

namespace bpool {

inline absl::StatusOr<std::vector<Reference>> ReadAll(Trace& trace) {
  std::vector<Reference> all;
  const auto append = [&all](std::span<const Reference> batch) {
    all.insert(all.end(), batch.begin(), batch.end());
    return absl::OkStatus();
  };
  BPOOL_RETURN_IF_ERROR(trace.ForEachBatch(append));
  return all;
}

}  // namespace bpool

#endif  // BPOOL_TESTS_LAB_READ_ALL_H_
