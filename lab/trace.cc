#include "bpool/lab/trace.h"

#include "bpool/base/status_macros.h"

namespace bpool {

absl::Status Trace::ForEachBatch(
    absl::FunctionRef<absl::Status(std::span<const Reference>)> visit) {
  std::vector<Reference> batch;
  while (true) {
    BPOOL_RETURN_IF_ERROR(Read(batch));
    if (batch.empty()) return absl::OkStatus();
    BPOOL_RETURN_IF_ERROR(visit(batch));
  }
}

}  // namespace bpool
