#include "bpool/lab/internal/trace/text_format.h"

#include <algorithm>
#include <map>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/trace/fields.h"
#include "bpool/lab/internal/trace/notation.h"

namespace bpool::internal {
namespace {

class TextParser final : public LineParser {
 public:
  TextParser(const Notation& notation, Touch touch, bool one_page_a_line)
      : LineParser(notation.kind),
        has_numbers_(notation.kind == PageKind::kNumbers),
        one_page_a_line_(one_page_a_line),
        parser_(notation, touch, pages()) {}

  absl::Status Parse(const Line& line, std::vector<Reference>& batch) override {
    if (has_numbers_) {
      if (const std::optional<uint64_t> number = ParseDigits(line.text)) {
        parser_.AppendNumber(*number, batch);
        return absl::OkStatus();
      }
    }
    BPOOL_RETURN_IF_ERROR(SplitWords(line.text, words_));
    const size_t size_before = batch.size();
    BPOOL_RETURN_IF_ERROR(parser_.Parse(words_, batch));
    if (one_page_a_line_ && batch.size() > size_before + 1) {
      return absl::DataLossError(
          absl::StrCat(Quote(line.text),
                       " has several pages where other lines have one; if that "
                       "is meant, give --format text"));
    }
    return absl::OkStatus();
  }

 private:
  const bool has_numbers_;
  const bool one_page_a_line_;
  NotationParser parser_;
  Fields words_;
};

// True for a line such as 1,234,567.
bool HasThousandsCommas(std::string_view line, const Fields& words) {
  const auto is_group = [](std::string_view word) { return word.size() == 3; };
  return words.size() > 1 && words[0].size() <= 3 &&
         line.find_first_not_of("0123456789,") == std::string_view::npos &&
         std::all_of(words.begin() + 1, words.end(), is_group);
}

// Returns whether the lines have one page each, as a rule. Fails where their
// several pages could be columns, or the parts of one number.
absl::StatusOr<bool> JudgeLineShape(const Sample& sample,
                                    const std::vector<Fields>& lines,
                                    const Notation& notation) {
  if (lines.size() < 2 || notation.is_exercise) return false;
  const auto is_op = [&notation](std::string_view word) {
    return notation.separate_ops && ParseIsWrite(word);
  };
  std::map<size_t, std::vector<size_t>> lines_by_pages;
  std::vector<size_t> lines_with_thousands;
  for (size_t i = 0; i < lines.size(); ++i) {
    const auto ops = std::ranges::count_if(lines[i], is_op);
    lines_by_pages[lines[i].size() - static_cast<size_t>(ops)].push_back(i);
    if (HasThousandsCommas(sample.lines[i].text, lines[i])) {
      lines_with_thousands.push_back(i);
    }
  }
  const size_t single_pages = lines_by_pages[1].size();
  if (!lines_with_thousands.empty() &&
      lines_with_thousands.size() + single_pages == lines.size()) {
    const size_t first = lines_with_thousands[0];
    return sample.Unclear(
        first, absl::StrCat(Quote(sample.lines[first].text),
                            " may be one page or several; remove the commas, "
                            "or give --format text",
                            single_pages == 0 ? " or --column N" : ""));
  }

  // If three quarters of the lines have the same number of pages, and that is
  // more than one, this may be a table with a few faulty rows.
  for (const auto& [pages, alike] : lines_by_pages) {
    if (pages < 2 || alike.size() * 4 < lines.size() * 3) continue;
    const Fields& row = lines[alike[0]];
    const bool like_arc =
        row.size() == 4 && std::ranges::all_of(row, LooksNumeric);
    return sample.Unclear(
        0, absl::StrCat("the lines have ", row.size(),
                        " fields, and no header names the page column; give "
                        "--column N with its number, or --format text if "
                        "every field is a page",
                        like_arc ? ", or --format arc" : ""));
  }
  return single_pages * 4 >= lines.size() * 3;
}

}  // namespace

absl::StatusOr<std::unique_ptr<LineParser>> MakeTextParser(
    const Sample& sample, const TraceOptions& options) {
  std::vector<Fields> lines(sample.lines.size());
  for (size_t i = 0; i < lines.size(); ++i) {
    const absl::Status status = SplitWords(sample.lines[i].text, lines[i]);
    if (!status.ok()) {
      return ErrorAt(sample.file, sample.lines[i].number, status);
    }
  }
  const Notation notation = JudgeNotation(lines, options.names);
  if (notation.unclear_line) {
    return sample.Unclear(*notation.unclear_line, notation.doubt);
  }
  bool one_page_a_line = false;
  if (options.format == TraceFormat::kDetect) {
    BPOOL_ASSIGN_OR_RETURN(one_page_a_line,
                           JudgeLineShape(sample, lines, notation));
  }
  if (!notation.doubt.empty()) sample.note(notation.doubt);
  return std::make_unique<TextParser>(notation, options.touch, one_page_a_line);
}

}  // namespace bpool::internal
