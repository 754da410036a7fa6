#include "bpool/engine/internal/read/frozen_records.h"

#include <string_view>

#include "bpool/base/status_macros.h"

namespace bpool::internal {

FrozenRecords::FrozenRecords(Tree& tree)
    : turn_(tree.backup_lock()),
      replaced_(tree.replaced_records()),
      stream_(tree, Direction::kForward, {}) {
  // So that no batch has made some of its writes and may still finish.
  const MutexLock lock(tree.structure_lock());
  replaced_.Start();
}

// A writer keeps the old value before it changes the leaf. So if the stream has
// seen a change, or missed a deleted key, the old value is there by now.
absl::StatusOr<std::optional<Record>> FrozenRecords::Next() {
  while (true) {
    if (is_spent_ && has_record_) {
      BPOOL_ASSIGN_OR_RETURN(has_record_, stream_.Next());
    }
    std::optional<std::string_view> key;
    if (has_record_) key = stream_.record().key;
    old_ = replaced_.TakeFirst(key);
    is_spent_ = !old_ || old_->first == key;
    if (!old_) return key ? std::optional(stream_.record()) : std::nullopt;
    if (const auto& [old_key, value] = *old_; value) {
      return Record{old_key, *value};
    }
  }
}

}  // namespace bpool::internal
