#ifndef BPOOL_CLI_INTERNAL_OUTPUT_COUNT_COLUMNS_H_
#define BPOOL_CLI_INTERNAL_OUTPUT_COUNT_COLUMNS_H_

#include <string>
#include <vector>

#include "bpool/cli/internal/output/table.h"
#include "bpool/lab/internal/sim/sweep.h"

// The columns that `sim` and `run` have in common.

namespace bpool::internal {

inline std::vector<std::string> CountColumns() {
  return {"trace",  "policy",     "frames",     "requests",
          "misses", "miss_ratio", "write_backs"};
}

inline std::vector<Table::Cell> CountCells(const std::string& trace,
                                           const SweepCase& pool,
                                           const Counts& counts) {
  return {Table::Text(trace),
          Table::Text(pool.policy),
          Table::Count(pool.frames),
          Table::Count(counts.requests),
          Table::Count(counts.misses),
          Table::Ratio(counts.miss_ratio()),
          Table::Count(counts.write_backs)};
}

}  // namespace bpool::internal

#endif  // BPOOL_CLI_INTERNAL_OUTPUT_COUNT_COLUMNS_H_
