// The `key<TAB>value` lines of `bpool kv`. A backslash starts an escape: \t,
// \n, \r, \\ or \xHH.

#ifndef BPOOL_CLI_INTERNAL_KV_TSV_H_
#define BPOOL_CLI_INTERNAL_KV_TSV_H_

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/engine/types.h"

namespace bpool::internal {

// Appends a line that ParseTsv reads back as the same bytes.
void AppendTsvLine(const Record& record, std::string& out);

// Unescapes `text` in place, and returns its records sorted by key, with only
// the last of equal keys. FailedPrecondition names a bad line of `file`.
absl::StatusOr<std::vector<Record>> ParseTsv(const std::string& file,
                                             std::string& text);

}  // namespace bpool::internal

#endif  // BPOOL_CLI_INTERNAL_KV_TSV_H_
