#ifndef BPOOL_STORAGE_INTERNAL_FILE_COMMITTER_H_
#define BPOOL_STORAGE_INTERNAL_FILE_COMMITTER_H_

#include <atomic>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "bpool/base/emergency_memory.h"
#include "bpool/base/mutex.h"
#include "bpool/base/unshared_status.h"
#include "bpool/storage/disk_manager.h"
#include "bpool/storage/internal/file/metadata_loader.h"
#include "bpool/storage/internal/format/allocation_map.h"
#include "bpool/storage/internal/format/file_header.h"
#include "bpool/storage/internal/format/journal.h"
#include "bpool/storage/internal/io/io_batch.h"
#include "bpool/storage/page_file.h"

namespace bpool::internal {

// Makes a page file durable, in an order that a crash cannot break. Each step
// ends with a sync, and is left out if it has nothing to do:
//
//   1. The journal's slots.
//   2. Their pages at home, every other page written, and the maps of groups
//      that the header on disk does not cover yet.
//   3. The first copies of the changed maps and of the header, whose new epoch
//      retires the slots.
//   4. The second copies.
//
// Recovery from a crash, the repair of a copy and the step from format 1 to 2
// are nothing more than the first commit after an opening.
//
// After a truncation the header goes before the maps, so that it happens whole
// or not at all. A raw file's commit is one sync, and a temporary file's none.
//
// Thread-safe. A commit and page writes exclude each other; reads go on.
class Committer {
 public:
  Committer(DiskManager& disk, FileKind kind, const FileHeader& header,
            std::vector<Metadata::Repair> repairs, AllocationMap& map,
            Journal& journal);

  // Runs `write`, which may write pages, while no commit is under way.
  absl::Status BetweenCommits(absl::FunctionRef<void()> write)
      BPOOL_EXCLUDES(turnstile_, gate_);

  // Hints, which may be out of date by the time they are used.
  bool is_committing() const { return is_committing_.load(); }
  bool has_unsynced_writes() const { return has_unsynced_writes_.load(); }

  // After a failed write it can be tried again. After a failed sync it fails
  // for good, as does BetweenCommits: the kernel may have dropped the data, and
  // would report the next sync as a success.
  absl::Status Commit() BPOOL_EXCLUDES(turnstile_, gate_);

  // Commits, and then runs `action` before any page can be written again.
  absl::Status CommitAndThen(absl::FunctionRef<absl::Status()> action)
      BPOOL_EXCLUDES(turnstile_, gate_);

  // The disk has been changed past BetweenCommits, and needs a sync.
  void NoteUnsyncedChange() BPOOL_EXCLUDES(turnstile_);

  // Also marks the journal as not in use, which spares the next opening a look
  // at it.
  absl::Status CommitAndLeaveJournal() BPOOL_EXCLUDES(turnstile_, gate_);

  // Commits, and marks the journal as in use, unless it has a free slot.
  absl::Status MakeRoomInJournal() BPOOL_EXCLUDES(turnstile_, gate_);

  // A page with this LSN is about to be written, or was found in the journal.
  void NoteLsn(Lsn lsn);
  Lsn newest_lsn() const { return newest_lsn_.load(); }

  // An error once a sync has failed.
  absl::Status refusal() const {
    return sync_failed_.load() ? Unshared(refusal_) : absl::OkStatus();
  }

 private:
  // Writes that are still to do, with a sync after each step.
  struct Plan {
    EmergencyVector<EmergencyVector<Transfer>> steps;
    EmergencyVector<IoBuffer> buffers;
    bool ends_a_commit = false;  // They are steps 2 to 4, and not repairs.
  };

  absl::Status CommitInTurn(bool journal_in_use) BPOOL_REQUIRES(turnstile_)
      BPOOL_EXCLUDES(gate_);
  absl::Status CommitAlone(bool journal_in_use)
      BPOOL_REQUIRES(turnstile_, gate_);
  absl::Status CommitBareFile() BPOOL_REQUIRES(turnstile_, gate_);
  // Changes nothing if it runs out of memory.
  void PlanSteps(bool journal_in_use) BPOOL_REQUIRES(turnstile_, gate_);
  absl::Status RunSteps() BPOOL_REQUIRES(turnstile_, gate_);
  absl::Status SyncDisk() BPOOL_REQUIRES(turnstile_, gate_);
  absl::Status FailForGood(const absl::Status& cause)
      BPOOL_REQUIRES(turnstile_, gate_);

  DiskManager& disk_;
  const FileKind kind_;
  AllocationMap& map_;
  Journal& journal_;
  const FileLayout layout_;

  // Writes share `gate_`, and a commit has it alone. All pass `turnstile_` on
  // their way in, and a commit keeps it, or a steady stream of writes would
  // keep the commit out.
  Mutex turnstile_;
  SharedMutex gate_;

  // These two are changed only under `turnstile_`.
  std::atomic<bool> is_committing_ = false;
  std::atomic<bool> has_unsynced_writes_ = false;

  std::atomic<Lsn> newest_lsn_;
  absl::Status refusal_;  // Set once, before `sync_failed_`.
  std::atomic<bool> sync_failed_ = false;

  // As on disk, once `plan_` has no steps.
  FileHeader header_ BPOOL_GUARDED_BY(turnstile_);
  // Until the first sync, a killed process's writes may be in a cache only.
  bool has_synced_ BPOOL_GUARDED_BY(turnstile_) = false;
  // No page may be written before the next commit has succeeded: a copy may be
  // torn, the slots retired, or the file not yet recovered.
  bool commit_is_owed_ BPOOL_GUARDED_BY(turnstile_);

  Plan plan_ BPOOL_GUARDED_BY(turnstile_);
};

}  // namespace bpool::internal

#endif  // BPOOL_STORAGE_INTERNAL_FILE_COMMITTER_H_
