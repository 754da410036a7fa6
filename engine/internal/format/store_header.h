#ifndef BPOOL_ENGINE_INTERNAL_FORMAT_STORE_HEADER_H_
#define BPOOL_ENGINE_INTERNAL_FORMAT_STORE_HEADER_H_

#include <array>
#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "bpool/engine/internal/format/log_format.h"
#include "bpool/engine/internal/format/page.h"

namespace bpool::internal {

// The start of page 0. It is not logged: the page file writes it atomically.
struct StoreHeader {
  enum class State : uint32_t {
    kCreating,  // The other pages may not exist yet.
    kClosed,    // The pages hold everything, and no log is needed.
    kOpen,      // The log holds changes from `redo_from` on.
  };

  // `name` is the file's, for messages.
  static absl::StatusOr<StoreHeader> Decode(Bytes page,
                                            const std::string& name);

  LogRing ring() const { return {log, format}; }

  std::array<char, 8> magic = {'b', 'p', 'o', 'o', 'l', '-', 'k', 'v'};
  uint32_t format = kStoreFormat;
  State state = State::kCreating;
  LogGeneration log;
  Lsn redo_from = kLogBlock;  // If closed, no page's LSN is greater.
  // 0 if page 1 is known to name no unfinished batch. A reader then does not
  // depend on that page.
  uint64_t may_have_batch = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_FORMAT_STORE_HEADER_H_
