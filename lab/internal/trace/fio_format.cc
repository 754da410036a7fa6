#include "bpool/lab/internal/trace/fio_format.h"

#include <algorithm>
#include <optional>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/trace/fields.h"
#include "bpool/lab/internal/trace/volume_parser.h"

namespace bpool::internal {
namespace {

constexpr std::string_view kFioFileActions[] = {"add", "open", "close"};
constexpr std::string_view kFioOtherActions[] = {
    "sync", "datasync", "sync_file_range", "trim", "wait"};

// The version that a log's first line gives, or nothing for any other line.
std::optional<uint64_t> FioVersion(const Fields& words) {
  if (words.size() != 4 || words[0] != "fio" || words[1] != "version" ||
      words[3] != "iolog") {
    return std::nullopt;
  }
  return ParseDigits(words[2]);
}

bool IsFioTransfer(const Fields& words) {
  const std::string_view action =
      words.size() < 4 ? "" : words[words.size() - 3];
  return (action == "read" || action == "write") && ParseDigits(words.back());
}

// A line is `[time] file action [offset length]`. A file's name may have
// spaces, so the line is read from its end.
class FioParser final : public VolumeParser {
 public:
  FioParser(bool has_times, size_t page_size)
      : VolumeParser(PageKind::kNumbers, page_size),
        file_at_(has_times ? 1 : 0) {}

  absl::Status Parse(const Line& line, std::vector<Reference>& batch) override {
    SplitAtBlanks(line.text, words_);
    // fio appends to a log, so a first line may come again.
    if (const std::optional<uint64_t> version = FioVersion(words_)) {
      file_at_ = *version == 3 ? 1 : 0;
      if (*version == 2 || *version == 3) return absl::OkStatus();
      return absl::UnimplementedError(absl::StrCat(
          "an iolog has version 2 or 3, and this one has ", *version));
    }
    const size_t count = words_.size();
    if (count >= file_at_ + 2 &&
        std::ranges::count(kFioFileActions, words_.back()) > 0) {
      return absl::OkStatus();
    }
    const std::string_view action =
        count >= file_at_ + 4 ? words_[count - 3] : "";
    if (std::ranges::count(kFioOtherActions, action) > 0) {
      return absl::OkStatus();
    }
    if (action != "read" && action != "write") {
      return absl::DataLossError(
          absl::StrCat(Quote(line.text), " is no line of an iolog"));
    }
    const std::string_view file(words_[file_at_].begin(),
                                words_[count - 4].end());
    BPOOL_RETURN_IF_ERROR(SelectVolume(file));
    BPOOL_ASSIGN_OR_RETURN(const Extent extent,
                           ParseExtent(words_[count - 2], words_[count - 1]));
    return AppendExtent(extent, action == "write", batch);
  }

 private:
  size_t file_at_;  // Version 3 has a time before the file.
  Fields words_;
};

}  // namespace

bool LooksLikeFio(const Sample& sample) {
  // A log that has lost its first line still opens a file and then uses it.
  Fields words;
  bool opened = false;
  for (const Line& line : sample.lines) {
    SplitAtBlanks(line.text, words);
    if (FioVersion(words) || (opened && IsFioTransfer(words))) return true;
    opened = opened ||
             (words.size() > 1 && words.size() < 4 && words.back() == "open");
  }
  return false;
}

std::unique_ptr<LineParser> MakeFioParser(const Sample& sample,
                                          size_t page_size) {
  Fields words;
  SplitAtBlanks(sample.lines[0].text, words);
  return std::make_unique<FioParser>(ParseDigits(words[0]).has_value(),
                                     page_size);
}

}  // namespace bpool::internal
