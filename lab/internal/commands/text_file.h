// `bpool kv` is a command of the engine. All that it needs of the lab is the
// reader of text files.

#ifndef BPOOL_LAB_INTERNAL_COMMANDS_TEXT_FILE_H_
#define BPOOL_LAB_INTERNAL_COMMANDS_TEXT_FILE_H_

#include <string>

#include "absl/status/statusor.h"

namespace bpool::internal {

// The whole of a file, without a byte-order mark, and as UTF-8 if that said
// UTF-16. "-" is standard input.
absl::StatusOr<std::string> ReadTextFile(const std::string& path);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_COMMANDS_TEXT_FILE_H_
