// The columns that `sim` and `run` have in common.

#ifndef BPOOL_CLI_INTERNAL_OUTPUT_COUNT_COLUMNS_H_
#define BPOOL_CLI_INTERNAL_OUTPUT_COUNT_COLUMNS_H_

#include <cstddef>
#include <string>
#include <vector>

#include "bpool/cli/internal/output/table.h"
#include "bpool/lab/simulator.h"

namespace bpool::internal {

inline std::vector<std::string> CountColumns() {
  return {"trace",  "policy",     "frames",     "requests",
          "misses", "miss_ratio", "write_backs"};
}

inline std::vector<Table::Cell> CountCells(const std::string& trace,
                                           const std::string& policy,
                                           size_t frames,
                                           const Counts& counts) {
  return {Table::Text(trace),
          Table::Text(policy),
          Table::Count(frames),
          Table::Count(counts.requests),
          Table::Count(counts.misses),
          Table::Ratio(counts.miss_ratio()),
          Table::Count(counts.write_backs)};
}

}  // namespace bpool::internal

#endif  // BPOOL_CLI_INTERNAL_OUTPUT_COUNT_COLUMNS_H_
