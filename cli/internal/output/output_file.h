// The file that --out names. "-" is standard output.

#ifndef BPOOL_CLI_INTERNAL_OUTPUT_OUTPUT_FILE_H_
#define BPOOL_CLI_INTERNAL_OUTPUT_OUTPUT_FILE_H_

#include <span>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "bpool/cli/program.h"

namespace bpool::internal {

// Fails if `path` cannot be written, is one of `inputs` by any name, or holds
// something and is not named like a report. Changes nothing.
absl::Status CheckOutput(const std::string& path,
                         std::span<const std::string> inputs);

// A regular file gets all of `content`, or stays as it was.
absl::Status WriteOutput(const std::string& path, std::string_view content,
                         const Console& console);

}  // namespace bpool::internal

#endif  // BPOOL_CLI_INTERNAL_OUTPUT_OUTPUT_FILE_H_
