#ifndef BPOOL_BASE_PORT_MEMORY_MEMORY_LIMIT_H_
#define BPOOL_BASE_PORT_MEMORY_MEMORY_LIMIT_H_

#include <cstdint>
#include <string>

namespace bpool::internal {

// The memory that this process may use: the machine's, or the lowest limit of
// its control group and of that group's parents. Tests give a `root` with a
// /proc and a /sys of their own.
uint64_t MemoryLimit(const std::string& root = "");

}  // namespace bpool::internal

#endif  // BPOOL_BASE_PORT_MEMORY_MEMORY_LIMIT_H_
