#ifndef BPOOL_LAB_INTERNAL_INPUT_DECOMPRESS_H_
#define BPOOL_LAB_INTERNAL_INPUT_DECOMPRESS_H_

#include "bpool/lab/internal/input/input.h"

namespace bpool::internal {

// Returns the content of `input` if it is gzip, zstd or xz, and else `input`.
// Archives may be concatenated. One that is cut short or fails its checksum
// ends in DataLoss.
Input Decompress(Input input);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_INPUT_DECOMPRESS_H_
