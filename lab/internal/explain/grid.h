#ifndef BPOOL_LAB_INTERNAL_EXPLAIN_GRID_H_
#define BPOOL_LAB_INTERNAL_EXPLAIN_GRID_H_

#include <cstdint>
#include <string>

#include "bpool/lab/internal/explain/explanation.h"

namespace bpool::internal {

enum class GridForm : uint8_t { kText, kMarkdown, kLatex };

// The table that textbooks print, with a row for each frame and a column for
// each step, and then the totals. Names stay text in every form.
std::string DrawGrid(const Explanation& explanation, GridForm form);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_EXPLAIN_GRID_H_
