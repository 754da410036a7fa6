// In the lines of `bpool kv`, a backslash starts an escape: \t, \n, \r, \\ or
// \xHH.

#ifndef BPOOL_CLI_INTERNAL_KV_ESCAPES_H_
#define BPOOL_CLI_INTERNAL_KV_ESCAPES_H_

#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace bpool::internal {

// Appends `text` as UTF-8 that has none of ASCII's control characters.
// `escape_first` makes even an ordinary first byte an escape.
void AppendEscaped(std::string_view text, bool escape_first, std::string& out);

// Replaces the escapes of `field` in place, and returns what it now holds.
absl::StatusOr<std::string_view> Unescape(std::span<char> field);

// Whether some \xHH is in `text`.
bool HasHexEscape(std::string_view text);

bool IsUtf8(std::string_view text);

}  // namespace bpool::internal

#endif  // BPOOL_CLI_INTERNAL_KV_ESCAPES_H_
