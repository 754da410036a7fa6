// Checkpoints write changed pages, so that the start of the log can be reused.
//
// A whole checkpoint can take seconds, so writers do it in steps. Once the log
// is three quarters full, each step writes the pages whose changes are oldest.
// The steps come just often enough to get through all changed pages before the
// rest of the log is used up.

#include <algorithm>

#include "bpool/base/status_macros.h"
#include "bpool/engine/internal/pager/pager.h"

namespace bpool::internal {
namespace {

// Enough to keep a device busy, and few enough for it to write in a few tens of
// milliseconds.
constexpr size_t kPagesPerStep = 512;

// How much log may lie between two steps. Each syncs it, so no sync has much to
// write, and recovery has a point to start from close behind any change.
uint64_t LongestStride(const Log& log) {
  return std::clamp<uint64_t>(log.capacity() / 32, kMinLogBytes,
                              uint64_t{4} << 20);
}

// Where the log will end when it is this many eighths full.
Lsn FullTo(const Log& log, uint64_t eighths) {
  return log.start() + log.capacity() / 8 * eighths;
}

}  // namespace

absl::Status Pager::Checkpoint() {
  const MutexLock lock(checkpoint_mutex_);
  return CheckpointAs(StoreHeader::State::kOpen);
}

// One thread takes the step and the others go on writing, unless they are about
// to fill the log.
absl::Status Pager::KeepUpWithLog() {
  if (log_.end() > FullTo(log_, 7)) {
    checkpoint_mutex_.Lock();
  } else if (!checkpoint_mutex_.TryLock()) {
    return absl::OkStatus();
  }
  const MutexLock lock(checkpoint_mutex_, std::adopt_lock);
  return log_.end() >= next_step_.load() ? TakeCheckpointStep()
                                         : absl::OkStatus();
}

absl::Status Pager::TakeCheckpointStep() {
  const Lsn now = log_.end();
  uint64_t stride = LongestStride(log_);
  BPOOL_RETURN_IF_ERROR(SyncLogAndNotePoint());
  if (now >= FullTo(log_, 6)) {
    BPOOL_ASSIGN_OR_RETURN(const size_t written,
                           pool_->WriteOldestPages(file_, kPagesPerStep));
    // Or the pages would gather in the journal, for one step to copy home.
    BPOOL_RETURN_IF_ERROR(pool_->SyncFile(file_));
    if (written < kPagesPerStep || now >= next_release_) {
      BPOOL_RETURN_IF_ERROR(ReleaseSpentLog());
      BPOOL_ASSIGN_OR_RETURN(const FileStats stats, pool_->StatsOf(file_));
      dirty_at_release_ = stats.dirty;
      next_release_ = now + log_.capacity() / 32;
    }
  }
  if (now >= FullTo(log_, 6)) {
    const uint64_t steps_left = dirty_at_release_ / kPagesPerStep + 2;
    stride = std::min(stride, (FullTo(log_, 8) - now) / steps_left);
  } else {
    stride = std::min(stride, FullTo(log_, 6) - now);
  }
  next_step_ = now + stride;
  return absl::OkStatus();
}

absl::Status Pager::SyncLogAndNotePoint() {
  // A sync that a writer has just asked for will do as well.
  if (log_.end() - log_.durable() > log_.capacity() / 1024) {
    BPOOL_RETURN_IF_ERROR(log_.SyncAll());
  }
  sync_points_.push_back(log_.durable());
  return absl::OkStatus();
}

// Moves the start of the log up to the oldest change that the pages lack.
absl::Status Pager::ReleaseSpentLog() {
  BPOOL_ASSIGN_OR_RETURN(const Lsn oldest, pool_->OldestUnsyncedLsn(file_));
  const auto needed = oldest == 0
                          ? sync_points_.end()
                          : std::ranges::lower_bound(sync_points_, oldest);
  if (needed == sync_points_.begin()) return absl::OkStatus();
  const Lsn start = *std::prev(needed);
  BPOOL_RETURN_IF_ERROR(WriteHeader(StoreHeader::State::kOpen, start));
  log_.Release(start);
  sync_points_.erase(sync_points_.begin(), needed);
  return absl::OkStatus();
}

absl::Status Pager::CheckpointAs(StoreHeader::State state) {
  // Asked before the sync, which then covers every record that there is.
  const bool restart = log_.must_restart();
  BPOOL_RETURN_IF_ERROR(log_.SyncAll());
  // A record is appended while its pages are latched, and the flush waits for
  // those latches. So it covers every record before this position.
  const Lsn covered = log_.durable();
  BPOOL_RETURN_IF_ERROR(pool_->FlushFile(file_));
  if (restart) header_.log.origin = covered;
  BPOOL_RETURN_IF_ERROR(WriteHeader(state, covered));
  restart ? log_.Restart(covered) : log_.Release(covered);
  sync_points_.clear();
  return absl::OkStatus();
}

absl::Status Pager::WriteHeader(StoreHeader::State state, Lsn redo_from) {
  header_.state = state;
  header_.redo_from = redo_from;
  {
    BPOOL_ASSIGN_OR_RETURN(const ExclusiveGuard page, Latch(kHeaderPage));
    StoreAt(page.mutable_data(), 0, header_);
  }
  return pool_->FlushPage(Id(kHeaderPage));
}

}  // namespace bpool::internal
