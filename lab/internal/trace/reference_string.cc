#include "bpool/lab/internal/trace/reference_string.h"

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/trace/fields.h"
#include "bpool/lab/internal/trace/notation.h"
#include "bpool/lab/internal/trace/page_names.h"

namespace bpool::internal {
namespace {

class ReferenceString final : public Trace {
 public:
  explicit ReferenceString(PageKind kind) : pages_(kind) {}

  absl::Status Parse(const std::vector<Fields>& lines, const Notation& notation,
                     Touch touch) {
    NotationParser parser(notation, touch, pages_);
    for (const Fields& words : lines) {
      BPOOL_RETURN_IF_ERROR(parser.Parse(words, unread_));
    }
    return absl::OkStatus();
  }

  absl::Status Read(std::vector<Reference>& batch) override {
    batch = std::exchange(unread_, {});
    return absl::OkStatus();
  }

  std::string PageName(PageId page) const override { return pages_.Name(page); }

 private:
  PageNames pages_;
  std::vector<Reference> unread_;
};

// A string is typed, so an odd number in it is no sign of a damaged file.
Notation JudgeString(const std::vector<Fields>& lines, bool all_names) {
  Notation notation = JudgeNotation(lines, all_names);
  for (const Fields& words : lines) {
    for (const std::string_view word : words) {
      if (notation.kind == PageKind::kNumbers && LooksNumeric(word) &&
          !ParsePageNumber(word).ok()) {
        notation = JudgeNotation(lines, /*all_names=*/true);
        notation.doubt = absl::StrCat(
            Quote(word),
            " is no page number, so every word is read as a name; give "
            "--names to confirm that");
      } else if (word.starts_with('#') && !all_names &&
                 notation.doubt.empty()) {
        notation.doubt = absl::StrCat(
            Quote(word),
            " is read as a page, and begins no comment; give --names to "
            "confirm that");
      }
    }
  }
  return notation;
}

absl::StatusOr<std::unique_ptr<Trace>> ParseReferenceString(
    std::string_view text, const TraceOptions& options, bool has_comments) {
  std::vector<Fields> lines;
  while (!text.empty()) {
    const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    BPOOL_RETURN_IF_ERROR(SplitWords(line, lines.emplace_back(), has_comments));
    if (lines.back().empty()) lines.pop_back();
  }
  const Notation notation = JudgeString(lines, options.names);
  if (notation.unclear_line) return absl::InvalidArgumentError(notation.doubt);
  if (!notation.doubt.empty() && options.on_note) {
    options.on_note(notation.doubt);
  }
  auto trace = std::make_unique<ReferenceString>(notation.kind);
  BPOOL_RETURN_IF_ERROR(trace->Parse(lines, notation, options.touch));
  return trace;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Trace>> OpenReferenceString(
    std::string_view text, const TraceOptions& options, bool has_comments) {
  if ((options.format != TraceFormat::kDetect &&
       options.format != TraceFormat::kText) ||
      !options.column.empty() || !options.op_column.empty()) {
    return absl::InvalidArgumentError(
        "a reference string has no columns, and its format is text");
  }
  absl::StatusOr<std::unique_ptr<Trace>> trace =
      ParseReferenceString(text, options, has_comments);
  if (trace.ok()) return trace;
  return absl::InvalidArgumentError(trace.status().message());
}

}  // namespace bpool::internal
