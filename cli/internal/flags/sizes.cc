#include "bpool/cli/internal/flags/sizes.h"

#include <bit>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "bpool/base/round_down.h"
#include "bpool/base/status_macros.h"
#include "bpool/replacer/frame_id.h"
#include "bpool/storage/page_image.h"

namespace bpool::internal {
namespace {

struct Unit {
  const char* name;
  double bytes;
};

constexpr Unit kUnits[] = {{"", 1},         {"B", 1},        {"KiB", 0x1p10},
                           {"MiB", 0x1p20}, {"GiB", 0x1p30}, {"TiB", 0x1p40},
                           {"KB", 1e3},     {"MB", 1e6},     {"GB", 1e9},
                           {"TB", 1e12}};

absl::Status BadValue(const char* flag, const std::string& text,
                      const std::string& expected) {
  return absl::InvalidArgumentError(
      absl::StrCat(flag, " must be ", expected, ", not '", text, "'"));
}

}  // namespace

std::vector<std::string> ListItems(const std::vector<std::string>& lists) {
  std::vector<std::string> items;
  for (const std::string& list : lists) {
    for (const absl::string_view item : absl::StrSplit(list, ',')) {
      items.emplace_back(absl::StripAsciiWhitespace(item));
    }
  }
  return items;
}

absl::StatusOr<uint64_t> ParseCount(const char* flag, const std::string& text,
                                    uint64_t min, uint64_t max) {
  uint64_t count = 0;
  if (absl::SimpleAtoi(text, &count) && count >= min && count <= max) {
    return count;
  }
  return BadValue(flag, text,
                  absl::StrCat("a whole number from ", min, " to ", max));
}

absl::StatusOr<uint64_t> ParseBytes(const char* flag, const std::string& text) {
  const std::string digits =
      text.substr(0, text.find_first_not_of("0123456789. "));
  const std::string suffix = text.substr(digits.size());
  double number = 0;
  if (absl::SimpleAtod(digits, &number)) {
    for (const Unit& unit : kUnits) {
      if (!absl::EqualsIgnoreCase(suffix, unit.name)) continue;
      const double bytes = number * unit.bytes;
      if (bytes < 0x1p63) return RoundDownDecimal(bytes);
      return BadValue(flag, text, "less than 2^63 bytes");
    }
  }
  return BadValue(flag, text, "a size such as 16KiB, 64MiB or 1.5GB");
}

absl::StatusOr<size_t> ParsePageSize(const std::string& text) {
  if (text.empty()) return kDefaultPageSize;
  BPOOL_ASSIGN_OR_RETURN(const uint64_t bytes, ParseBytes("--page-size", text));
  if (std::has_single_bit(bytes) && bytes >= kMinPageSize &&
      bytes <= kMaxPageSize) {
    return bytes;
  }
  return BadValue("--page-size", text,
                  absl::StrCat("a power of two from ", kMinPageSize >> 10,
                               "KiB to ", kMaxPageSize >> 10, "KiB"));
}

absl::StatusOr<PoolSize> ParsePoolSize(const std::string& text,
                                       size_t page_size) {
  constexpr const char* kFlag = "--frames";
  if (text.ends_with('%')) {
    double percent = 0;
    if (absl::SimpleAtod(text.substr(0, text.size() - 1), &percent) &&
        percent > 0 && percent <= 100) {
      return PoolSize::OfPercent(percent);
    }
    return BadValue(kFlag, text, "above 0% and at most 100%");
  }
  uint64_t frames = 0;
  if (absl::EndsWithIgnoreCase(text, "B")) {
    BPOOL_ASSIGN_OR_RETURN(const uint64_t bytes, ParseBytes(kFlag, text));
    frames = bytes / page_size;
  } else if (!absl::SimpleAtoi(text, &frames)) {
    return BadValue(kFlag, text, "like 1000, 64MiB or 10%");
  }
  if (frames >= 1 && frames <= kMaxFrames) return PoolSize::OfFrames(frames);
  return BadValue(kFlag, text,
                  absl::StrCat("from 1 to ", kMaxFrames, " frames of ",
                               page_size, " bytes"));
}

}  // namespace bpool::internal
