#include "bpool/lab/internal/trace/line_trace.h"

#include <utility>

namespace bpool::internal {

LineTrace::LineTrace(LineReader lines, std::unique_ptr<LineParser> parser)
    : lines_(std::move(lines)), parser_(std::move(parser)) {}

absl::Status LineTrace::Read(std::vector<Reference>& batch) {
  batch.clear();
  Line line;
  while (batch.size() < kBatchSize && lines_.Next(line)) {
    const absl::Status status = parser_->Parse(line, batch);
    if (!status.ok()) return ErrorAt(lines_.file(), line.number, status);
  }
  return lines_.status();
}

std::string LineTrace::PageName(PageId page) const {
  return parser_->PageName(page);
}

}  // namespace bpool::internal
