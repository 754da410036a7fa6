#ifndef BPOOL_LAB_INTERNAL_SIM_SIMULATOR_MEMORY_H_
#define BPOOL_LAB_INTERNAL_SIM_SIMULATOR_MEMORY_H_

#include <cstdint>

#include "absl/status/status.h"

namespace bpool::internal {

// Fails unless there is memory for simulators of `frames` frames in all.
absl::Status CheckMemoryToSimulate(uint64_t frames);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_SIM_SIMULATOR_MEMORY_H_
