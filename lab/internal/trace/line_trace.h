// Most traces are text, and all forms of text are read in the same way. A
// LineReader cuts the input into lines. ReadTrace looks at a Sample of the
// first lines to choose a LineParser, from one of the files named *_format.h. A
// LineTrace then feeds every line to that parser. Where the sample can be read
// in two ways, nothing is guessed in silence: an error or a note names the flag
// that would settle it.

#ifndef BPOOL_LAB_INTERNAL_TRACE_LINE_TRACE_H_
#define BPOOL_LAB_INTERNAL_TRACE_LINE_TRACE_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "bpool/lab/internal/trace/line_reader.h"
#include "bpool/lab/internal/trace/page_names.h"
#include "bpool/lab/trace.h"

namespace bpool::internal {

// Reads the lines of one text form.
class LineParser {
 public:
  explicit LineParser(PageKind kind) : pages_(kind) {}
  virtual ~LineParser() = default;

  // Appends the line's references. An error gives the cause, not the place.
  virtual absl::Status Parse(const Line& line,
                             std::vector<Reference>& batch) = 0;

  // What the trace calls a page that Parse has appended.
  virtual std::string PageName(PageId page) const { return pages_.Name(page); }

  PageNames& pages() { return pages_; }

 private:
  PageNames pages_;
};

// A trace in any of the text forms.
class LineTrace final : public Trace {
 public:
  LineTrace(LineReader lines, std::unique_ptr<LineParser> parser);

  absl::Status Read(std::vector<Reference>& batch) override;
  std::string PageName(PageId page) const override;

 private:
  LineReader lines_;
  std::unique_ptr<LineParser> parser_;
};

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_LINE_TRACE_H_
