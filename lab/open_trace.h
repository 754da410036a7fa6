// Opens a trace, from a file in any of several forms or from a generator:
//
//   absl::StatusOr<std::unique_ptr<Trace>> trace = OpenTrace("oltp.lis.zst");
//
// The form, the compression and the encoding are found from the content.

#ifndef BPOOL_LAB_OPEN_TRACE_H_
#define BPOOL_LAB_OPEN_TRACE_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/lab/trace.h"
#include "bpool/storage/page_image.h"

namespace bpool {

// docs/traces.md describes each form.
enum class TraceFormat : uint8_t {
  kDetect,
  kText,
  kArc,
  kTable,
  kOracleGeneral,
  kBlocks,
  kMsr,
  kSpc,
  kAlibaba,
  kTencent,
  kTwitter,
  kWatt,
  kFio,
  kBlkparse,
  kStrace
};

// Needed only where a file's content can be read in more than one way.
struct TraceOptions {
  TraceFormat format = TraceFormat::kDetect;
  // A table's columns of pages and of operations: a name in the header, or a
  // number counted from 1. Empty finds them. `op_column` may also be "none".
  std::string column;
  std::string op_column;
  // Every page is a name, even one that looks like a number.
  bool names = false;
  // The columns that name the table, file or disk of a page. Empty finds them,
  // and {"none"} takes equal numbers for one page.
  std::vector<std::string> volume_columns;
  // The operations that write, if all others read. Empty knows the usual ones.
  std::vector<std::string> write_ops;
  // A block trace's column of sizes, or "none", and the bytes in one unit of
  // its offsets and of its sizes. Each is found if it is empty or 0, and
  // implies kBlocks if it is not.
  std::string size_column;
  uint64_t offset_unit = 0;
  uint64_t size_unit = 0;
  // Requests for bytes are split into pages of this size.
  size_t page_size = kDefaultPageSize;
  // Receives what a user should know about how a file is read, such as a column
  // that is ignored. It is called by OpenTrace and by Trace::Read.
  std::function<void(const std::string& note)> on_note;
  // Given to the pins and unpins of a reference string.
  Touch touch = Touch::kAtPin;
};

// Opens `source`: a path, "-" for standard input, or, where no such file
// exists, a generated workload such as "zipf:pages=10000:seed=1" or a reference
// string such as "A B wC A".
//
// Here and in Trace::Read, InvalidArgument is a mistake in a workload, in such
// a string or in `options`. Any other error names the file, the line and the
// cause.
absl::StatusOr<std::unique_ptr<Trace>> OpenTrace(
    const std::string& source, const TraceOptions& options = {});

}  // namespace bpool

#endif  // BPOOL_LAB_OPEN_TRACE_H_
