// The `key<TAB>value` lines of `bpool kv`.

#ifndef BPOOL_CLI_INTERNAL_KV_TSV_H_
#define BPOOL_CLI_INTERNAL_KV_TSV_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/engine/types.h"

namespace bpool::internal {

// Appends a line that ParseTsv reads back as the same bytes, given that the
// lines are in order. Whatever could be taken for a spreadsheet's quotes or
// code page gets a \xHH, which makes a file literal.
void AppendTsvLine(const Record& record, std::string& out);

struct TsvOptions {
  // Take quotes, headings and any bytes as data. A file that has a \xHH is read
  // in that way in any case.
  bool literal = false;
  bool has_header = false;  // The first row, past any title, is no record.
};

struct TsvRecords {
  std::vector<Record> records;  // By key, with only the last of equal keys.
  std::vector<std::string> notices;  // What was, or might be, no data.
};

// The records point into `text`, which is changed in place. FailedPrecondition
// names a bad line of `file`.
absl::StatusOr<TsvRecords> ParseTsv(const std::string& file, std::string& text,
                                    const TsvOptions& options);

}  // namespace bpool::internal

#endif  // BPOOL_CLI_INTERNAL_KV_TSV_H_
