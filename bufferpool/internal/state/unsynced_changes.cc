#include "bpool/bufferpool/internal/state/unsynced_changes.h"

#include <utility>

namespace bpool::internal {

void UnsyncedChanges::BeginWrite(PageNumber page,
                                 std::atomic<Lsn>& first_change) {
  const Lsn lsn = first_change.load();
  if (lsn == 0) return;
  const std::lock_guard lock(mutex_);
  Lsn& oldest = writing_[page];
  oldest = Earlier(oldest, lsn);
  first_change.store(0);
}

void UnsyncedChanges::EndWrite(PageNumber page) {
  const std::lock_guard lock(mutex_);
  if (const auto node = writing_.extract(page)) {
    written_ = Earlier(written_, node.mapped());
  }
}

void UnsyncedChanges::NoteDeletion(Lsn lsn) {
  const std::lock_guard lock(mutex_);
  written_ = Earlier(written_, lsn);
}

void UnsyncedChanges::BeginSync() {
  const std::lock_guard lock(mutex_);
  syncing_ = Earlier(syncing_, std::exchange(written_, 0));
}

void UnsyncedChanges::EndSync() {
  const std::lock_guard lock(mutex_);
  syncing_ = 0;
}

Lsn UnsyncedChanges::Oldest() const {
  const std::lock_guard lock(mutex_);
  Lsn oldest = Earlier(written_, syncing_);
  for (const auto& [page, lsn] : writing_) oldest = Earlier(oldest, lsn);
  return oldest;
}

}  // namespace bpool::internal
