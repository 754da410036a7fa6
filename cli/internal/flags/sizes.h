// Numbers, sizes and lists as users type them. Every error is InvalidArgument.

#ifndef BPOOL_CLI_INTERNAL_FLAGS_SIZES_H_
#define BPOOL_CLI_INTERNAL_FLAGS_SIZES_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/lab/internal/commands/pools.h"

namespace bpool::internal {

// The items of a flag that may be repeated, and whose values are lists.
std::vector<std::string> ListItems(const std::vector<std::string>& lists);

// A whole number in [min, max]. `flag` is for the message.
absl::StatusOr<uint64_t> ParseCount(const char* flag, const std::string& text,
                                    uint64_t min, uint64_t max);

// Bytes, such as "4096", "64MiB" or "1.5GB".
absl::StatusOr<uint64_t> ParseBytes(const char* flag, const std::string& text);

// A value of --page-size. Empty is the default.
absl::StatusOr<size_t> ParsePageSize(const std::string& text);

// A value of --frames: "1000" frames, "64MiB" of pages, or "10%" of a trace's
// distinct pages.
absl::StatusOr<PoolSize> ParsePoolSize(const std::string& text,
                                       size_t page_size);

}  // namespace bpool::internal

#endif  // BPOOL_CLI_INTERNAL_FLAGS_SIZES_H_
