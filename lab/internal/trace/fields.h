// Cuts a line of a trace into words or fields, and reads the values in them.

#ifndef BPOOL_LAB_INTERNAL_TRACE_FIELDS_H_
#define BPOOL_LAB_INTERNAL_TRACE_FIELDS_H_

#include <charconv>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace bpool::internal {

// Parts of a line, without their quotes and the blanks around them.
using Fields = std::vector<std::string_view>;

// True if `text` begins with '#', but not with a spreadsheet's error such as
// #N/A, which is a bad value and must not pass unseen.
bool StartsComment(std::string_view text);

// Splits a reference string at blanks, commas, semicolons and square brackets,
// up to a comment if it may have one.
absl::Status SplitWords(std::string_view line, Fields& words,
                        bool has_comments = true);

// Splits at runs of blanks. Quotes mean nothing.
void SplitAtBlanks(std::string_view line, Fields& words);

// Splits a table's row. As a `separator`, ' ' stands for any run of blanks.
absl::Status SplitRow(std::string_view line, char separator, Fields& fields);

// Reads decimal digits and nothing else. This is the quick, common case.
inline std::optional<uint64_t> ParseDigits(std::string_view text) {
  uint64_t value = 0;
  const char* const end = text.data() + text.size();
  const std::from_chars_result result =
      std::from_chars(text.data(), end, value);
  if (result.ec != std::errc() || result.ptr != end) return std::nullopt;
  return value;
}

// Also reads 0x1f, 12.0 and 1.20e2, but nothing that may have been rounded.
absl::StatusOr<uint64_t> ParsePageNumber(std::string_view text);

// The same for a number that is no page. An error calls it `what`.
absl::StatusOr<uint64_t> ParseWholeNumber(const char* what,
                                          std::string_view text);

// True for what its writer meant as a number, even a bad one such as -1 or 2.5.
bool LooksNumeric(std::string_view text);

// True for W or write, false for R or read, in any letter case.
std::optional<bool> ParseIsWrite(std::string_view word);

// True for "flush", in any letter case.
bool IsFlush(std::string_view word);

// `text` in quotes for a message: short, and with no control characters.
std::string Quote(std::string_view text);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_FIELDS_H_
