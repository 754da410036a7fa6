#include "bpool/lab/internal/trace/text_format.h"

#include <algorithm>
#include <map>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/trace/fields.h"

namespace bpool::internal {
namespace {

// What the sample showed about a file. An "op" is the R or W that says whether
// a request reads or writes.
struct TextLayout {
  PageKind kind = PageKind::kNumbers;
  bool has_ops = true;  // Else R and W are pages like any other.
  bool one_page_a_line = false;
};

bool IsOp(std::string_view word) { return ParseIsWrite(word).has_value(); }

// Takes the op off a word such as W12 or 12r, and returns whether it writes.
std::optional<bool> TakeAttachedOp(std::string_view& word) {
  if (word.size() < 2) return std::nullopt;
  std::string_view page = word.substr(1);
  std::optional<bool> is_write = ParseIsWrite(word.substr(0, 1));
  if (!is_write) {
    page = word.substr(0, word.size() - 1);
    is_write = ParseIsWrite(word.substr(page.size()));
  }
  if (!is_write || !ParseDigits(page)) return std::nullopt;
  word = page;
  return is_write;
}

class TextParser final : public LineParser {
 public:
  explicit TextParser(const TextLayout& layout)
      : LineParser(layout.kind), layout_(layout) {}

  absl::Status Parse(const Line& line, std::vector<Reference>& batch) override {
    if (layout_.kind == PageKind::kNumbers) {
      if (const std::optional<uint64_t> number = ParseDigits(line.text)) {
        batch.push_back({.page = PageId(*number)});
        return absl::OkStatus();
      }
    }
    BPOOL_RETURN_IF_ERROR(SplitWords(line.text, words_));
    const size_t size_before = batch.size();
    BPOOL_RETURN_IF_ERROR(ParseWords(batch));
    if (layout_.one_page_a_line && batch.size() > size_before + 1) {
      return absl::DataLossError(
          absl::StrCat(Quote(line.text),
                       " has several pages where other lines have one; if that "
                       "is meant, give --format text"));
    }
    return absl::OkStatus();
  }

 private:
  absl::Status ParseWords(std::vector<Reference>& batch) {
    if (words_.empty()) return absl::OkStatus();
    if (IsOpAt(0) || IsOpAt(words_.size() - 1)) ops_lead_ = IsOpAt(0);

    for (size_t i = 0; i < words_.size(); ++i) {
      std::optional<bool> is_write;
      if (IsOpAt(i)) {
        if (!ops_lead_.value_or(false) || i + 1 == words_.size() ||
            IsOpAt(i + 1)) {
          return absl::DataLossError(
              absl::StrCat("it is not clear which page ", Quote(words_[i]),
                           " belongs to; put each request on its own line"));
        }
        is_write = ParseIsWrite(words_[i++]);
      }
      std::string_view page = words_[i];
      if (ops_lead_ == false && IsOpAt(i + 1)) {
        is_write = ParseIsWrite(words_[++i]);
      }
      if (!is_write && layout_.kind == PageKind::kNumbers) {
        is_write = TakeAttachedOp(page);
      }
      BPOOL_ASSIGN_OR_RETURN(const PageId id, pages().Id(page));
      batch.push_back({.page = id, .is_write = is_write.value_or(false)});
    }
    return absl::OkStatus();
  }

  bool IsOpAt(size_t index) const {
    return layout_.has_ops && index < words_.size() && IsOp(words_[index]);
  }

  const TextLayout layout_;
  // Whether an op stands before its page or after it. Unknown until a line
  // begins or ends with one.
  std::optional<bool> ops_lead_;
  Fields words_;
};

PageKind JudgePageKind(const std::vector<Fields>& lines) {
  bool has_names = false;
  for (const Fields& words : lines) {
    for (std::string_view word : words) {
      if (LooksNumeric(word)) return PageKind::kNumbers;
      has_names = has_names || (!IsOp(word) && !TakeAttachedOp(word));
    }
  }
  return has_names ? PageKind::kNames : PageKind::kNumbers;
}

// True if the line is one page, or pairs with the op at `op_at`, 0 or 1.
bool IsPaired(const Fields& words, size_t op_at) {
  if (words.size() == 1) return !IsOp(words[0]);
  for (size_t i = 0; i < words.size(); ++i) {
    if (IsOp(words[i]) != (i % 2 == op_at)) return false;
  }
  return words.size() % 2 == 0;
}

// Among names, R and W may be pages. They are ops where they pair up with pages
// throughout, and pages where there is no W, as in "P Q R S".
absl::StatusOr<bool> NamesHaveOps(const Sample& sample,
                                  const std::vector<Fields>& lines,
                                  const TraceOptions& options) {
  const auto has_op = [](const Fields& words) {
    return std::ranges::any_of(words, IsOp);
  };
  if (std::ranges::none_of(lines, has_op)) return false;
  for (const size_t op_at : {0U, 1U}) {
    const auto paired = [op_at](const Fields& words) {
      return IsPaired(words, op_at);
    };
    if (std::ranges::all_of(lines, paired)) return true;
  }
  if (options.names) return false;
  for (size_t i = 0; i < lines.size(); ++i) {
    for (const std::string_view word : lines[i]) {
      if (lines[i].size() == 1 || ParseIsWrite(word) != true) continue;
      return sample.Unclear(
          i, absl::StrCat(Quote(word),
                          " may be a page or a write; give --names if it is a "
                          "page, or put each request on its own line"));
    }
  }
  return false;
}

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
                                    const TextLayout& layout) {
  if (lines.size() < 2) return false;
  std::map<size_t, std::vector<size_t>> lines_by_pages;
  std::vector<size_t> lines_with_thousands;
  for (size_t i = 0; i < lines.size(); ++i) {
    const auto ops = layout.has_ops ? std::ranges::count_if(lines[i], IsOp) : 0;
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
                            "or give --format text or --column N"));
  }

  // If three quarters of the lines have the same number of pages, and that is
  // more than one, this may be a table with a few faulty rows.
  for (const auto& [pages, alike] : lines_by_pages) {
    if (pages < 2 || alike.size() * 4 < lines.size() * 3) continue;
    return sample.Unclear(
        0, absl::StrCat("the lines have ", lines[alike[0]].size(),
                        " fields, and no header names the page column; give "
                        "--column with its name or number, --format text if "
                        "every field is a page, or --format arc"));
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
  TextLayout layout;
  layout.kind = options.names ? PageKind::kNames : JudgePageKind(lines);
  if (layout.kind == PageKind::kNames) {
    BPOOL_ASSIGN_OR_RETURN(layout.has_ops,
                           NamesHaveOps(sample, lines, options));
  }
  if (options.format == TraceFormat::kDetect) {
    BPOOL_ASSIGN_OR_RETURN(layout.one_page_a_line,
                           JudgeLineShape(sample, lines, layout));
  }
  return std::make_unique<TextParser>(layout);
}

}  // namespace bpool::internal
