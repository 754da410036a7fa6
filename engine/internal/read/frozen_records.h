#ifndef BPOOL_ENGINE_INTERNAL_READ_FROZEN_RECORDS_H_
#define BPOOL_ENGINE_INTERNAL_READ_FROZEN_RECORDS_H_

#include <optional>

#include "absl/status/statusor.h"
#include "bpool/base/mutex.h"
#include "bpool/engine/internal/read/record_stream.h"
#include "bpool/engine/types.h"

namespace bpool::internal {

// All records in order, as they were when this was made, while writers go on.
// It reads the tree as it is now, and corrects that with what the writers have
// replaced. There is one at a time for a tree, so making one may wait.
class FrozenRecords {
 public:
  explicit FrozenRecords(Tree& tree);
  FrozenRecords(const FrozenRecords&) = delete;
  FrozenRecords& operator=(const FrozenRecords&) = delete;
  ~FrozenRecords() { replaced_.Stop(); }

  // As a RecordSource.
  absl::StatusOr<std::optional<Record>> Next();

 private:
  const MutexLock<Mutex> turn_;
  ReplacedRecords& replaced_;
  RecordStream stream_;
  bool is_spent_ = true;  // The stream's record has been dealt with.
  bool has_record_ = true;
  std::optional<ReplacedRecords::Entry> old_;
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_READ_FROZEN_RECORDS_H_
