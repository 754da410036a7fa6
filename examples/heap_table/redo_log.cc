#include "redo_log.h"

#include <cstddef>
#include <span>

namespace heap_table {
namespace {

// FNV-1a, carried on from the last record.
uint64_t ChecksumOf(const Record& record, uint64_t last) {
  uint64_t sum = last ^ 0xCBF29CE484222325;
  const auto bytes = std::as_bytes(std::span(&record, 1));
  for (const std::byte byte : bytes.first(offsetof(Record, checksum))) {
    sum = (sum ^ static_cast<uint64_t>(byte)) * 0x100000001B3;
  }
  return sum;
}

}  // namespace

absl::StatusOr<std::vector<Record>> RedoLog::Recover() {
  const absl::StatusOr<uint64_t> size = disk_->Size();
  TRY(size.status());
  std::vector<Record> records(*size / sizeof(Record));
  if (records.empty()) return records;
  TRY(disk_->Read(0, std::as_writable_bytes(std::span(records))));
  for (const Record& record : records) {
    if (record.checksum != ChecksumOf(record, checksum_)) break;
    checksum_ = record.checksum;
    ++synced_;
  }
  records.resize(synced_);
  // Whole records beyond a torn one must not come back to life later.
  const uint64_t end = synced_ * sizeof(Record);
  TRY(disk_->ReleaseSpace(end, *size - end));
  // After a kill, the records may have been in the kernel's cache only.
  TRY(disk_->Sync());
  return records;
}

bpool::Lsn RedoLog::Append(Record record) {
  const std::lock_guard lock(mutex_);
  record.checksum = checksum_ = ChecksumOf(record, checksum_);
  unsynced_.push_back(record);
  return synced_ + unsynced_.size();
}

bpool::Lsn RedoLog::last_lsn() {
  const std::lock_guard lock(mutex_);
  return synced_ + unsynced_.size();
}

absl::Status RedoLog::SyncUpTo(bpool::Lsn lsn) {
  const std::lock_guard lock(mutex_);
  if (lsn <= synced_) return absl::OkStatus();
  TRY(failure_);
  TRY(disk_->Write(synced_ * sizeof(Record),
                   std::as_bytes(std::span(unsynced_))));
  TRY(failure_ = disk_->Sync());
  synced_ += unsynced_.size();
  unsynced_.clear();
  return absl::OkStatus();
}

}  // namespace heap_table
