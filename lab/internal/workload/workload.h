// Generated traces. Each kind of workload is a function that reads its keys and
// returns a pattern, which gives the reference for each moment. The references
// are made as they are read, so a workload of any length takes no memory.

#ifndef BPOOL_LAB_INTERNAL_WORKLOAD_WORKLOAD_H_
#define BPOOL_LAB_INTERNAL_WORKLOAD_WORKLOAD_H_

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/lab/trace.h"

namespace bpool::internal {

// Generates the trace that `workload` names, such as "zipf:pages=500:seed=7":
// the same one on every run and platform. docs/traces.md has the keys.
// InvalidArgument names an unknown workload, an unknown key or a bad value.
absl::StatusOr<std::unique_ptr<Trace>> MakeWorkload(std::string_view workload);

// The names that MakeWorkload knows, sorted.
std::vector<std::string> WorkloadNames();

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_WORKLOAD_WORKLOAD_H_
