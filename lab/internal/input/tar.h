#ifndef BPOOL_LAB_INTERNAL_INPUT_TAR_H_
#define BPOOL_LAB_INTERNAL_INPUT_TAR_H_

#include "bpool/lab/internal/input/input.h"

namespace bpool::internal {

// Returns the one file in `input` if it is a tar archive, and else `input`. If
// the archive holds a second file, the first one ends in an error.
Input Untar(Input input);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_INPUT_TAR_H_
