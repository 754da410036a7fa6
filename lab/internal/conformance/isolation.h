#ifndef BPOOL_LAB_INTERNAL_CONFORMANCE_ISOLATION_H_
#define BPOOL_LAB_INTERNAL_CONFORMANCE_ISOLATION_H_

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "bpool/lab/internal/conformance/transcript.h"

namespace bpool::internal {

// Runs `body` in a child process, with its output held back, and a quarter of a
// second of processor time or ten seconds in all. If it does not return,
// `transcript` is told why. An error means that there could be no child.
absl::Status RunIsolated(absl::FunctionRef<void()> body,
                         Transcript& transcript);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_CONFORMANCE_ISOLATION_H_
