#include "bpool/lab/internal/trace/operations.h"

#include <algorithm>
#include <span>

#include "absl/strings/match.h"
#include "bpool/lab/internal/trace/fields.h"

namespace bpool::internal {
namespace {

using Spellings = std::span<const absl::string_view>;

// SCSI's operation codes, as block traces have them, and the words of
// key-value stores and SQL.
constexpr absl::string_view kReadOps[] = {"28",  "08",   "88",     "a8",
                                          "get", "gets", "select", "fetch"};
constexpr absl::string_view kWriteOps[] = {
    "2a",  "0a",      "8a",  "aa",     "set",     "put",    "update", "insert",
    "add", "replace", "cas", "append", "prepend", "delete", "incr",   "decr"};
constexpr absl::string_view kFalseFlags[] = {"0", "false", "no",
                                             "f", "n",     "0.0"};
constexpr absl::string_view kTrueFlags[] = {"1", "true", "yes",
                                            "t", "y",    "1.0"};

std::optional<bool> LookUpIsWrite(std::string_view text, Spellings reads,
                                  Spellings writes) {
  const auto is_text = [text](absl::string_view spelling) {
    return text.size() == spelling.size() &&
           absl::EqualsIgnoreCase({text.data(), text.size()}, spelling);
  };
  if (std::ranges::any_of(reads, is_text)) return false;
  if (std::ranges::any_of(writes, is_text)) return true;
  return std::nullopt;
}

}  // namespace

std::optional<bool> OpIsWrite(std::string_view text) {
  const std::optional<bool> is_write = ParseIsWrite(text);
  return is_write ? is_write : LookUpIsWrite(text, kReadOps, kWriteOps);
}

std::optional<bool> FlagIsWrite(std::string_view text) {
  return LookUpIsWrite(text, kFalseFlags, kTrueFlags);
}

bool IsListed(std::string_view text, std::span<const std::string> values) {
  return std::ranges::any_of(values, [text](const std::string& value) {
    return absl::EqualsIgnoreCase({text.data(), text.size()}, value);
  });
}

bool IsTrueOrFalse(std::string_view text) {
  const absl::string_view word(text.data(), text.size());
  return absl::EqualsIgnoreCase(word, "true") ||
         absl::EqualsIgnoreCase(word, "false");
}

}  // namespace bpool::internal
