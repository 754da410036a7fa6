#include "bpool/lab/internal/trace/line_reader.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/trace/fields.h"

namespace bpool::internal {
namespace {

static_assert(Input::kWindow >= kMaxLineLength + 2, "room for a line and CRLF");

constexpr size_t kSampleLines = 1000;

bool HoldsRequests(std::string_view line) {
  if (!line.empty() && line[0] >= '0' && line[0] <= '9') return true;
  if (line.find_first_not_of(" \t,;\"") == std::string_view::npos) return false;
  line.remove_prefix(line.find_first_not_of(" \t"));
  line.remove_suffix(line.size() - 1 - line.find_last_not_of(" \t"));
  // "#,page" is a header whose first column numbers the rows.
  const bool comment =
      StartsComment(line) && !line.starts_with("#,") && !line.starts_with("#;");
  return !comment && !line.starts_with("```") && line != "*";
}

}  // namespace

absl::Status ErrorAt(const std::string& file, uint64_t line,
                     const absl::Status& cause) {
  return {cause.code(), absl::StrCat(file, ":", line, ": ", cause.message())};
}

LineReader::LineReader(std::string file, Input input)
    : file_(std::move(file)), input_(std::move(input)) {}

absl::StatusOr<Sample> LineReader::TakeSample() {
  Sample sample = {.file = file_};
  std::string_view rest = input_.Fill();
  uint64_t number = lines_read_;
  while (sample.lines.size() < kSampleLines) {
    std::string_view text;
    if (CutLine(rest, text)) {
      ++number;
      if (HoldsRequests(text)) sample.lines.push_back({text, number});
    } else if (input_.exhausted() || rest.size() == input_.data().size()) {
      BPOOL_RETURN_IF_ERROR(WhyNoLine(rest, number + 1));
      break;
    } else if (sample.lines.empty()) {
      // Nothing but comments so far: drop them, to see what follows.
      input_.Consume(input_.data().size() - rest.size());
      lines_read_ = number;
      rest = input_.Fill();
    } else {
      break;
    }
  }
  return sample;
}

bool LineReader::Next(Line& line) {
  do {
    std::string_view rest = input_.data();
    if (!CutLine(rest, line.text)) {
      rest = input_.Fill();
      if (!CutLine(rest, line.text)) {
        status_ = WhyNoLine(rest, lines_read_ + 1);
        return false;
      }
    }
    input_.Consume(input_.data().size() - rest.size());
    line.number = ++lines_read_;
  } while (!HoldsRequests(line.text));
  return true;
}

bool LineReader::CutLine(std::string_view& rest, std::string_view& line) const {
  size_t length = 0;
  while (length < rest.size() && rest[length] != '\n' && rest[length] != '\r') {
    ++length;
  }
  if (rest.empty() || length > kMaxLineLength) return false;
  size_t next = length;
  if (next < rest.size() && rest[next] == '\r') ++next;
  if (next < rest.size()) {
    if (rest[next] == '\n') ++next;
  } else if (!input_.exhausted() || !input_.status().ok()) {
    return false;  // The line, or its CRLF, may go on beyond the window.
  }
  line = {rest.data(), length};
  rest.remove_prefix(next);
  return true;
}

absl::Status LineReader::WhyNoLine(std::string_view rest,
                                   uint64_t number) const {
  if (rest.size() > kMaxLineLength) {
    return ErrorAt(file_, number,
                   absl::OutOfRangeError(absl::StrCat(
                       "the line is longer than the limit of ", kMaxLineLength,
                       " bytes; put one page on each line")));
  }
  if (input_.status().ok()) return absl::OkStatus();
  return ErrorAt(file_, number, input_.status());
}

}  // namespace bpool::internal
