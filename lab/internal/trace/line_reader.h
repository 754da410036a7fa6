#ifndef BPOOL_LAB_INTERNAL_TRACE_LINE_READER_H_
#define BPOOL_LAB_INTERNAL_TRACE_LINE_READER_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/lab/internal/input/input.h"

namespace bpool::internal {

inline constexpr size_t kMaxLineLength = size_t{1} << 20;

struct Line {
  std::string_view text;
  uint64_t number = 0;  // Counted from 1.
};

// Returns `cause` with "file:line: " before its message.
absl::Status ErrorAt(const std::string& file, uint64_t line,
                     const absl::Status& cause);

// The first lines of a file, by which its form is judged.
struct Sample {
  std::string file;
  std::vector<Line> lines;
  // Tells the user something about how the file is read, after the file's name.
  // A parser may keep a copy, to speak of a later line.
  std::function<void(const std::string&)> note = [](const std::string&) {};

  // The error for a form that cannot be settled because of `lines[index]`.
  absl::Status Unclear(size_t index, const std::string& why) const {
    return ErrorAt(file, lines[index].number,
                   absl::FailedPreconditionError(why));
  }
};

// Splits text at LF, CRLF or CR, and leaves out the lines that hold no request
// in any form: blank ones, bare separators, comments, code fences and `*`.
class LineReader {
 public:
  // `file` is for messages.
  LineReader(std::string file, Input input);

  // Returns the first lines without consuming them. They are valid until the
  // first Next, which must not come before this.
  absl::StatusOr<Sample> TakeSample();

  // Returns false at the end or on an error. `line` is valid until the next
  // call.
  bool Next(Line& line);

  const absl::Status& status() const { return status_; }
  const std::string& file() const { return file_; }

 private:
  // Takes the first line off `rest`, a tail of the window. False if the window
  // does not hold a whole line.
  bool CutLine(std::string_view& rest, std::string_view& line) const;
  // Why there is no whole line in a full window; OK at the end of the text.
  absl::Status WhyNoLine(std::string_view rest, uint64_t number) const;

  std::string file_;
  Input input_;
  uint64_t lines_read_ = 0;
  absl::Status status_;
};

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_LINE_READER_H_
