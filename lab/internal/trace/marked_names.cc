#include "bpool/lab/internal/trace/marked_names.h"

#include <algorithm>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"

namespace bpool::internal {
namespace {

constexpr std::string_view kPunctuation = "!\"#$%&'()*+-./:<=>?@\\^_`{|}~";

std::string_view WithoutPunctuation(std::string_view name) {
  name.remove_prefix(
      std::min(name.find_first_not_of(kPunctuation), name.size()));
  return name.substr(0, name.find_last_not_of(kPunctuation) + 1);
}

// True for "pin", and for "pinA" and "pin1", but not for "pink".
bool StartsWithOpWord(std::string_view text) {
  constexpr absl::string_view kWords[] = {"read", "write", "pin",  "unpin",
                                          "fix",  "unfix", "flush"};
  return std::ranges::any_of(kWords, [text](absl::string_view word) {
    if (!absl::StartsWithIgnoreCase({text.data(), text.size()}, word)) {
      return false;
    }
    const std::string_view rest = text.substr(word.size());
    return rest.empty() || ParseDigits(rest) ||
           (rest.size() == 1 &&
            absl::ascii_isupper(static_cast<unsigned char>(rest[0])));
  });
}

// `core` has no punctuation at either end.
bool HoldsAnOp(std::string_view core) {
  const size_t first_mark = core.find_first_of(kPunctuation);
  if (first_mark == std::string_view::npos) return StartsWithOpWord(core);
  const auto is_op = [](std::string_view part) {
    return ParseIsWrite(part).has_value() || StartsWithOpWord(part);
  };
  return is_op(core.substr(0, first_mark)) ||
         is_op(core.substr(core.find_last_of(kPunctuation) + 1));
}

}  // namespace

std::optional<std::string_view> FindMarkedName(const Fields& names) {
  absl::flat_hash_map<std::string_view, std::string_view> names_by_core;
  for (const std::string_view name : names) {
    const std::string_view core = WithoutPunctuation(name);
    if (core.empty()) continue;
    const auto [entry, is_new] = names_by_core.emplace(core, name);
    if (is_new && HoldsAnOp(core)) return name;
    if (entry->second != name) return name == core ? entry->second : name;
  }
  for (const std::string_view name : names) {
    if (name.size() < 2) continue;
    if ((absl::StrContains("rwpuRW", name.front()) &&
         names_by_core.contains(name.substr(1))) ||
        (absl::StrContains("rwRW", name.back()) &&
         names_by_core.contains(name.substr(0, name.size() - 1)))) {
      return name;
    }
  }
  return std::nullopt;
}

}  // namespace bpool::internal
