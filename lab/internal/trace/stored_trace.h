#ifndef BPOOL_LAB_INTERNAL_TRACE_STORED_TRACE_H_
#define BPOOL_LAB_INTERNAL_TRACE_STORED_TRACE_H_

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/lab/internal/support/progress_callback.h"
#include "bpool/lab/trace.h"
#include "bpool/storage/disk_manager.h"

namespace bpool::internal {

// A trace copied to a temporary file, for work that takes several passes or
// must know the pages beforehand. It takes nine bytes of disk for a request,
// and memory only for the distinct pages. The pages' names are not kept.
class StoredTrace {
 public:
  // Reads `trace` to its end.
  static absl::StatusOr<StoredTrace> Store(
      Trace& trace, const ProgressCallback& progress = {});

  // The references, and those of them that ask for a page.
  uint64_t length() const { return length_; }
  uint64_t requests() const { return requests_; }

  // False if there is a pin, an unpin or a flush.
  bool has_only_requests() const { return has_only_requests_; }

  // The distinct pages, in ascending order.
  std::span<const PageId> pages() const { return pages_; }

  // A new pass from the start. It may outlive this object.
  std::unique_ptr<Trace> Open() const;

 private:
  StoredTrace() = default;

  std::shared_ptr<DiskManager> file_;
  uint64_t length_ = 0;
  uint64_t requests_ = 0;
  bool has_only_requests_ = true;
  std::vector<PageId> pages_;
};

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_STORED_TRACE_H_
