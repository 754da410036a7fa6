#ifndef BPOOL_LAB_INTERNAL_INPUT_TEXT_ENCODING_H_
#define BPOOL_LAB_INTERNAL_INPUT_TEXT_ENCODING_H_

#include "absl/status/statusor.h"
#include "bpool/lab/internal/input/input.h"

namespace bpool::internal {

// Returns `input` as UTF-8 without a byte-order mark. Fails if it does not
// begin like text, and says what it is instead where that is known.
absl::StatusOr<Input> DecodeText(Input input);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_INPUT_TEXT_ENCODING_H_
