#include "bpool/lab/internal/trace/blkparse_format.h"

#include <algorithm>
#include <string>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/trace/fields.h"
#include "bpool/lab/internal/trace/volume_parser.h"

namespace bpool::internal {
namespace {

// The words of an event such as "8,0 1 5 0.000400000 811 Q WS 4104 + 8 [db]".
enum BlkparseWord : size_t {
  kDeviceWord = 0,
  kTimeWord = 3,
  kActionWord = 5,
  kDirectionWord = 6,
  kSectorWord = 7,
  kPlusWord = 8,
  kSectorsWord = 9,
};

// The events that every request has once, in their order: queued, issued to the
// driver, and completed.
constexpr std::string_view kCountableActions[] = {"Q", "D", "C"};

// How the lines between the events begin, each of which opens a summary.
constexpr std::string_view kSummaryStarts[] = {"Input", "CPU", "Total",
                                               "Throughput"};

bool IsNumberPair(std::string_view word, char between) {
  const size_t at = word.find(between);
  return at != std::string_view::npos && ParseDigits(word.substr(0, at)) &&
         ParseDigits(word.substr(at + 1));
}

bool IsBlkparseEvent(const Fields& words) {
  return words.size() > kDirectionWord &&
         IsNumberPair(words[kDeviceWord], ',') &&
         IsNumberPair(words[kTimeWord], '.') &&
         words[kActionWord].size() <= 2 && !LooksNumeric(words[kActionWord]);
}

class BlkparseParser final : public VolumeParser {
 public:
  BlkparseParser(std::string_view action, size_t page_size)
      : VolumeParser(PageKind::kNumbers, page_size), action_(action) {}

  absl::Status Parse(const Line& line, std::vector<Reference>& batch) override {
    SplitAtBlanks(line.text, words_);
    if (!IsBlkparseEvent(words_)) return SkipSummary(line.text);
    in_summary_ = false;
    if (words_[kActionWord] != action_) return absl::OkStatus();
    // A discard or a mere flush has neither letter.
    const std::string_view direction = words_[kDirectionWord];
    const size_t letter = direction.find_first_of("RW");
    if (letter == std::string_view::npos) return absl::OkStatus();

    if (words_.size() <= kSectorsWord || words_[kPlusWord] != "+") {
      // A barrier or a command for the device has no sectors, but ends as every
      // whole event does.
      if (words_.back().ends_with(']') && !HasSectorCount())
        return absl::OkStatus();
      return NoEvent(line.text);
    }
    if (!words_.back().ends_with(']')) return NoEvent(line.text);
    BPOOL_RETURN_IF_ERROR(SelectVolume(words_[kDeviceWord]));
    BPOOL_ASSIGN_OR_RETURN(
        Extent extent, ParseExtent(words_[kSectorWord], words_[kSectorsWord]));
    extent.offset_unit = extent.size_unit = kSectorSize;
    return AppendExtent(extent, direction[letter] == 'W', batch);
  }

 private:
  // True if more than one number stands before the first bracket.
  bool HasSectorCount() const {
    const auto bracket =
        std::find_if(words_.begin() + kSectorWord, words_.end(), [](auto word) {
          return word.starts_with('[') || word.starts_with('(');
        });
    return bracket > words_.begin() + kPlusWord;
  }

  absl::Status SkipSummary(std::string_view line) {
    const auto opens = [this](std::string_view start) {
      return words_[0].starts_with(start);
    };
    // With -s, a summary opens with a process, such as "db (811)".
    in_summary_ = in_summary_ || std::ranges::any_of(kSummaryStarts, opens) ||
                  words_.back().ends_with(')');
    const bool is_broken_event = IsNumberPair(words_[0], ',');
    return in_summary_ && !is_broken_event ? absl::OkStatus() : NoEvent(line);
  }

  static absl::Status NoEvent(std::string_view line) {
    return absl::DataLossError(absl::StrCat(
        Quote(line), " is no whole line of blkparse's default output"));
  }

  const std::string_view action_;  // The event that counts.
  bool in_summary_ = false;
  Fields words_;
};

}  // namespace

bool LooksLikeBlkparse(const Sample& sample) {
  Fields words;
  return std::ranges::any_of(sample.lines, [&words](const Line& line) {
    SplitAtBlanks(line.text, words);
    return IsBlkparseEvent(words);
  });
}

std::unique_ptr<LineParser> MakeBlkparseParser(const Sample& sample,
                                               size_t page_size) {
  Fields words;
  for (const std::string_view action : kCountableActions) {
    for (const Line& line : sample.lines) {
      SplitAtBlanks(line.text, words);
      if (!IsBlkparseEvent(words) || words[kActionWord] != action) continue;
      if (action != kCountableActions[0]) {
        sample.note(absl::StrCat("there are no Q events at the start, so its ",
                                 std::string(action), " events are counted"));
      }
      return std::make_unique<BlkparseParser>(action, page_size);
    }
  }
  return std::make_unique<BlkparseParser>(kCountableActions[0], page_size);
}

}  // namespace bpool::internal
