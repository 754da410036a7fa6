#include "bpool/storage/internal/file/committer.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/exceptions.h"
#include "bpool/base/status_macros.h"
#include "bpool/base/unshared_status.h"
#include "bpool/storage/internal/format/page_seal.h"

namespace bpool::internal {

Committer::Committer(DiskManager& disk, FileKind kind, const FileHeader& header,
                     std::vector<Metadata::Repair> repairs, AllocationMap& map,
                     Journal& journal)
    : disk_(disk),
      kind_(kind),
      map_(map),
      journal_(journal),
      layout_(header),
      newest_lsn_(header.newest_lsn),
      header_(header),
      commit_is_owed_(header.journal_in_use || !repairs.empty()) {
  if (repairs.empty()) return;
  // The good copies must be durable before the others are touched.
  plan_.steps.resize(2);
  for (Metadata::Repair& repair : repairs) {
    auto [offset, content] = std::move(repair);
    plan_.steps.back().push_back({offset, content.bytes()});
    plan_.buffers.push_back(std::move(content));
  }
}

absl::Status Committer::BetweenCommits(absl::FunctionRef<void()> write) {
  {
    const MutexLock turn(turnstile_);
    BPOOL_RETURN_IF_ERROR(refusal());
    if (commit_is_owed_) {
      BPOOL_RETURN_IF_ERROR(CommitInTurn(header_.journal_in_use));
    }
    has_unsynced_writes_ = true;
    gate_.LockShared();
  }
  const SharedLock beside_other_writes(gate_, std::adopt_lock);
  write();
  return absl::OkStatus();
}

absl::Status Committer::Commit() {
  const MutexLock turn(turnstile_);
  return CommitInTurn(header_.journal_in_use);
}

absl::Status Committer::CommitAndThen(
    absl::FunctionRef<absl::Status()> action) {
  // No write gets past the turnstile, and the commit waits for those that have.
  const MutexLock turn(turnstile_);
  BPOOL_RETURN_IF_ERROR(CommitInTurn(header_.journal_in_use));
  return action();
}

void Committer::NoteUnsyncedChange() {
  const MutexLock turn(turnstile_);
  has_unsynced_writes_ = true;
}

absl::Status Committer::CommitAndLeaveJournal() {
  const MutexLock turn(turnstile_);
  return CommitInTurn(/*journal_in_use=*/false);
}

absl::Status Committer::MakeRoomInJournal() {
  const MutexLock turn(turnstile_);
  if (!journal_.full()) return absl::OkStatus();
  return CommitInTurn(/*journal_in_use=*/true);
}

void Committer::NoteLsn(Lsn lsn) {
  Lsn newest = newest_lsn_.load();
  while (newest < lsn && !newest_lsn_.compare_exchange_weak(newest, lsn)) {
  }
}

absl::Status Committer::CommitInTurn(bool journal_in_use) {
  is_committing_ = true;
  const MutexLock alone(gate_);
  absl::Status status = CatchOutOfMemory([&] {
    turnstile_.AssumeHeld();
    gate_.AssumeHeld();
    return CommitAlone(journal_in_use);
  });
  is_committing_ = false;
  return status;
}

absl::Status Committer::CommitAlone(bool journal_in_use) {
  BPOOL_RETURN_IF_ERROR(refusal());
  if (kind_ != FileKind::kDurable) return CommitBareFile();
  BPOOL_RETURN_IF_ERROR(RunSteps());  // What an earlier error has left.
  if (journal_.size() > 0) {
    BPOOL_RETURN_IF_ERROR(SyncDisk());
    const absl::Status copied = journal_.CopyHome();
    // The disk has lost a write that it had acknowledged.
    if (absl::IsDataLoss(copied)) return FailForGood(copied);
    BPOOL_RETURN_IF_ERROR(copied);
    has_unsynced_writes_ = true;
  }
  PlanSteps(journal_in_use);
  commit_is_owed_ = true;
  BPOOL_RETURN_IF_ERROR(RunSteps());
  commit_is_owed_ = false;
  return absl::OkStatus();
}

absl::Status Committer::CommitBareFile() {
  if (kind_ == FileKind::kTemporary) {
    map_.TakeSnapshot();  // So that ReleaseFreeSpace takes frees as final.
    map_.MarkSnapshotDurable();
    return absl::OkStatus();
  }
  // A raw file's length is all that says which pages it has.
  auto end = static_cast<PageNumber>(map_.page_count());
  while (end > 0 && !IsAllocated(map_.State(end - 1))) --end;
  BPOOL_ASSIGN_OR_RETURN(const uint64_t size, disk_.Size());
  if (end > 0 && size <= layout_.HomeOffset(end - 1) &&
      map_.State(end - 1) == PageState::kBlank) {
    const IoBuffer zeros(layout_.page_size());
    std::ranges::fill(zeros.bytes(), std::byte{0});
    has_unsynced_writes_ = true;
    BPOOL_RETURN_IF_ERROR(
        disk_.Write(layout_.HomeOffset(end - 1), zeros.bytes()));
  }
  return has_unsynced_writes_.exchange(false) ? SyncDisk() : absl::OkStatus();
}

void Committer::PlanSteps(bool journal_in_use) {
  AllocationMap::Snapshot snapshot = map_.TakeSnapshot();
  Plan plan;
  EmergencyVector<Transfer> new_maps;
  EmergencyVector<Transfer> first_copies;
  EmergencyVector<Transfer> second_copies;

  const uint32_t groups_on_disk = layout_.GroupsFor(header_.page_count);
  for (auto& [group, image] : snapshot.maps) {
    PageSeal::ForMap(header_.salt).Stamp(image.bytes(), group);
    const bool is_new = group >= groups_on_disk;
    (is_new ? new_maps : first_copies)
        .push_back({layout_.MapOffset(group, Copy::kFirst), image.bytes()});
    (is_new ? new_maps : second_copies)
        .push_back({layout_.MapOffset(group, Copy::kSecond), image.bytes()});
    plan.buffers.push_back(std::move(image));
  }

  FileHeader header = header_;
  header.format = kFormatVersion;
  header.journal_in_use = journal_in_use;
  header.page_count = snapshot.page_count;
  if (journal_.used()) ++header.epoch;
  // Unprotected overwrites alone are not worth two syncs of the header.
  if (journal_.used() || !snapshot.maps.empty())
    header.newest_lsn = newest_lsn();
  if (header != header_) {
    const auto block = plan.buffers.emplace_back(kHeaderSize).bytes();
    EncodeHeader(header, block);
    first_copies.push_back({FileLayout::HeaderOffset(Copy::kFirst), block});
    second_copies.push_back({FileLayout::HeaderOffset(Copy::kSecond), block});
  }

  if (has_unsynced_writes_ || !new_maps.empty() ||
      (!has_synced_ && !first_copies.empty())) {
    plan.steps.push_back(std::move(new_maps));
  }
  if (header.page_count < header_.page_count) {
    for (auto* const copies : {&first_copies, &second_copies}) {
      plan.steps.emplace_back().push_back(copies->back());  // The header.
      copies->pop_back();
    }
  }
  if (!first_copies.empty()) {
    plan.steps.push_back(std::move(first_copies));
    plan.steps.push_back(std::move(second_copies));
  }
  plan.ends_a_commit = !plan.steps.empty();
  plan_ = std::move(plan);
  header_ = header;
  has_unsynced_writes_ = false;
}

absl::Status Committer::RunSteps() {
  for (; !plan_.steps.empty(); plan_.steps.erase(plan_.steps.begin())) {
    // A step that fails keeps its error until another thread tries it again.
    BPOOL_RETURN_IF_ERROR(Unshared(
        RunTransfers(disk_, IoRequest::Kind::kWrite, plan_.steps.front())));
    BPOOL_RETURN_IF_ERROR(SyncDisk());
  }
  if (std::exchange(plan_, {}).ends_a_commit) {
    map_.MarkSnapshotDurable();
    journal_.Reset(header_);
  }
  return absl::OkStatus();
}

absl::Status Committer::SyncDisk() {
  has_synced_ = true;
  const absl::Status status = disk_.Sync();
  return status.ok() ? status : FailForGood(status);
}

absl::Status Committer::FailForGood(const absl::Status& cause) {
  refusal_ = absl::FailedPreconditionError("");
  TryAllocating([&] {
    refusal_ = absl::FailedPreconditionError(absl::StrCat(
        disk_.name(),
        " must be reopened, because a sync failed: ", cause.message()));
  });
  sync_failed_ = true;
  return cause;
}

}  // namespace bpool::internal
