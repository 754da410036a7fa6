#include "bpool/storage/internal/file/committer.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/base/unshared_status.h"
#include "bpool/storage/internal/format/page_seal.h"

namespace bpool::internal {

Committer::Committer(DiskManager& disk, const FileHeader& header,
                     AllocationMap& map, Journal& journal)
    : disk_(disk),
      map_(map),
      journal_(journal),
      layout_(header),
      header_(header) {}

absl::StatusOr<Committer::WritePermit> Committer::BeginWrite() {
  const std::lock_guard turn(turnstile_);
  BPOOL_RETURN_IF_ERROR(refusal());
  if (!steps_.empty()) {
    const std::lock_guard exclusive(gate_);
    BPOOL_RETURN_IF_ERROR(FinishSteps());
  }
  has_unsynced_writes_ = true;
  return WritePermit(gate_);
}

absl::Status Committer::Commit() {
  const std::lock_guard turn(turnstile_);
  return CommitExclusively();
}

absl::Status Committer::MakeRoomInJournal() {
  const std::lock_guard turn(turnstile_);
  return journal_.full() ? CommitExclusively() : absl::OkStatus();
}

absl::Status Committer::CommitExclusively() {
  const std::lock_guard exclusive(gate_);
  BPOOL_RETURN_IF_ERROR(refusal());
  BPOOL_RETURN_IF_ERROR(FinishSteps());
  if (journal_.size() > 0) {
    BPOOL_RETURN_IF_ERROR(SyncDisk());
    const absl::Status copied = journal_.CopyHome();
    // The disk has lost a write that it had acknowledged.
    if (absl::IsDataLoss(copied)) return FailForGood(copied);
    BPOOL_RETURN_IF_ERROR(copied);
    has_unsynced_writes_ = true;
  }
  PlanSteps();
  return FinishSteps();
}

void Committer::PlanSteps() {
  AllocationMap::Snapshot snapshot = map_.TakeSnapshot();
  std::vector<Transfer> new_maps;
  std::vector<Transfer> first_copies;
  std::vector<Transfer> second_copies;

  const uint32_t groups_on_disk = layout_.GroupsFor(header_.page_count);
  for (auto& [group, image] : snapshot.maps) {
    PageSeal::ForMap(header_.salt).Stamp(image.bytes(), group);
    const bool is_new = group >= groups_on_disk;
    (is_new ? new_maps : first_copies)
        .push_back({layout_.MapOffset(group, Copy::kFirst), image.bytes()});
    (is_new ? new_maps : second_copies)
        .push_back({layout_.MapOffset(group, Copy::kSecond), image.bytes()});
    step_buffers_.push_back(std::move(image));
  }

  FileHeader header = header_;
  header.page_count = snapshot.page_count;
  if (journal_.used()) ++header.epoch;
  if (header != std::exchange(header_, header)) {
    const auto block = step_buffers_.emplace_back(kHeaderSize).bytes();
    EncodeHeader(header, block);
    first_copies.push_back({FileLayout::HeaderOffset(Copy::kFirst), block});
    second_copies.push_back({FileLayout::HeaderOffset(Copy::kSecond), block});
  }

  if (has_unsynced_writes_.exchange(false) || !new_maps.empty()) {
    steps_.push_back(std::move(new_maps));
  }
  if (!first_copies.empty()) {
    steps_.push_back(std::move(first_copies));
    steps_.push_back(std::move(second_copies));
  }
}

absl::Status Committer::FinishSteps() {
  if (steps_.empty()) return absl::OkStatus();
  for (; !steps_.empty(); steps_.pop_front()) {
    // A step that fails keeps its error until another thread tries it again.
    BPOOL_RETURN_IF_ERROR(
        Unshared(RunTransfers(disk_, IoRequest::Kind::kWrite, steps_.front())));
    BPOOL_RETURN_IF_ERROR(SyncDisk());
  }
  step_buffers_.clear();
  map_.MarkSnapshotDurable();
  journal_.Reset(header_.epoch);
  return absl::OkStatus();
}

absl::Status Committer::SyncDisk() {
  const absl::Status status = disk_.Sync();
  return status.ok() ? status : FailForGood(status);
}

absl::Status Committer::FailForGood(const absl::Status& cause) {
  refusal_ = absl::FailedPreconditionError(absl::StrCat(
      disk_.name(),
      " must be reopened, because a sync failed: ", cause.message()));
  sync_failed_ = true;
  return cause;
}

}  // namespace bpool::internal
