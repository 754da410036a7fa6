// A trace is a sequence of requests for pages. open_trace.h opens one, and
// simulator.h counts its misses. Derive from Trace for a source of your own.

#ifndef BPOOL_LAB_TRACE_H_
#define BPOOL_LAB_TRACE_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "bpool/replacer/replacer.h"
#include "bpool/storage/page_id.h"

namespace bpool {

// What a reference does. Only an exercise has any but the first.
enum class Operation : uint8_t {
  kRequest,  // Asks for the page, and is done with it at once.
  kPin,      // Asks for the page, and holds it in its frame.
  kUnpin,    // Ends one such hold.
  kFlush,    // Writes back all dirty pages. Its own page means nothing.
};

// When a policy hears that a pinned page is used.
enum class Touch : uint8_t { kAtPin, kAtUnpin };

// One step of a trace: as a rule, a request for a page.
struct Reference {
  PageId page;
  bool is_write = false;
  AccessHint hint = AccessHint::kLookup;
  Operation operation = Operation::kRequest;
  Touch touch = Touch::kAtPin;  // Only for a pin or an unpin.

  // Whether it asks for its page, and so can hit or miss.
  bool is_request() const {
    return operation == Operation::kRequest || operation == Operation::kPin;
  }

  friend bool operator==(const Reference&, const Reference&) = default;
};

// A stream of references, read once from start to end. Not thread-safe.
class Trace {
 public:
  // About how many references a batch holds.
  static constexpr size_t kBatchSize = size_t{1} << 17;

  virtual ~Trace() = default;

  // Replaces `batch` with the next references, and leaves it empty at the end.
  // After an error, neither the batch nor the trace is of any use.
  virtual absl::Status Read(std::vector<Reference>& batch) = 0;

  // What the trace calls a page that it has returned.
  virtual std::string PageName(PageId page) const {
    return std::to_string(page.value());
  }

  // Reads to the end, or to the first error of the trace or of `visit`.
  absl::Status ForEachBatch(
      absl::FunctionRef<absl::Status(std::span<const Reference>)> visit);
};

}  // namespace bpool

#endif  // BPOOL_LAB_TRACE_H_
