#include "bpool/lab/internal/trace/arc_format.h"

#include <cstdint>
#include <limits>
#include <optional>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/trace/fields.h"

namespace bpool::internal {
namespace {

constexpr uint64_t kMaxPagesInLine = uint64_t{1} << 20;

struct ArcLine {
  uint64_t first_page;
  uint64_t count;
  uint64_t ignored;
  uint64_t request_number;
};

// `words` is scratch space.
absl::StatusOr<ArcLine> ParseArcLine(std::string_view text, Fields& words) {
  BPOOL_RETURN_IF_ERROR(SplitWords(text, words));
  uint64_t numbers[4] = {};
  if (words.size() != std::size(numbers)) {
    return absl::DataLossError(absl::StrCat(
        "an ARC line has 4 numbers, and this one has ", words.size()));
  }
  for (size_t i = 0; i < words.size(); ++i) {
    const std::optional<uint64_t> number = ParseDigits(words[i]);
    if (!number) {
      return absl::DataLossError(absl::StrCat(
          Quote(words[i]), " is no whole number from 0 to 2^64 - 1"));
    }
    numbers[i] = *number;
  }
  return ArcLine{numbers[0], numbers[1], numbers[2], numbers[3]};
}

class ArcParser final : public LineParser {
 public:
  ArcParser() : LineParser(PageKind::kNumbers) {}

  absl::Status Parse(const Line& line, std::vector<Reference>& batch) override {
    BPOOL_ASSIGN_OR_RETURN(const ArcLine arc, ParseArcLine(line.text, words_));
    if (arc.count == 0 || arc.count > kMaxPagesInLine) {
      return absl::OutOfRangeError(absl::StrCat("an ARC line stands for 1 to ",
                                                kMaxPagesInLine, " pages, not ",
                                                arc.count));
    }
    if (arc.count - 1 > std::numeric_limits<uint64_t>::max() - arc.first_page) {
      return absl::OutOfRangeError("the pages run past 2^64 - 1");
    }
    for (uint64_t i = 0; i < arc.count; ++i) {
      batch.push_back({.page = PageId(arc.first_page + i)});
    }
    return absl::OkStatus();
  }

 private:
  Fields words_;
};

}  // namespace

std::unique_ptr<LineParser> MakeArcParser() {
  return std::make_unique<ArcParser>();
}

bool LooksLikeArc(const Sample& sample, bool has_arc_extension) {
  // Bad lines do not count against the form: they are to be reported as such.
  std::vector<ArcLine> lines;
  Fields words;
  bool has_several_words = false;
  for (const Line& line : sample.lines) {
    const absl::StatusOr<ArcLine> arc = ParseArcLine(line.text, words);
    has_several_words = has_several_words || words.size() > 1;
    if (arc.ok() && line.text.find_first_of(",;") == std::string_view::npos) {
      lines.push_back(*arc);
    }
  }
  if (has_arc_extension) return has_several_words;
  if (sample.lines.size() < 2 || lines.size() * 2 < sample.lines.size()) {
    return false;
  }

  // Some published traces leave every request number at 0.
  size_t counted = 0;
  for (size_t i = 1; i < lines.size(); ++i) {
    const uint64_t number = lines[i].request_number;
    const uint64_t before = lines[i - 1].request_number;
    if (number == before + 1 || (number == 0 && before == 0)) ++counted;
  }
  const bool is_start = lines[0].ignored == 0 && lines[0].request_number <= 1;
  return (is_start || lines.size() >= 16) &&
         counted * 10 >= (lines.size() - 1) * 9;
}

}  // namespace bpool::internal
