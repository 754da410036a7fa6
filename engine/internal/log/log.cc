#include "bpool/engine/internal/log/log.h"

#include <array>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"

namespace bpool::internal {
namespace {

constexpr size_t kLargeBuffer = size_t{256} << 10;
constexpr size_t kMaxPadding = kLogBlock + kRecordHeaderSize;
constexpr char kFull[] = "the log is full";

absl::Status CheckIsLogOrBlank(DiskManager& disk) {
  BPOOL_ASSIGN_OR_RETURN(const uint64_t size, disk.Size());
  if (size == 0) return absl::OkStatus();
  std::vector<std::byte> start(std::min<uint64_t>(size, kLogBlock));
  BPOOL_RETURN_IF_ERROR(disk.Read(0, start));
  if (AsText(start).starts_with(kLogMagic) || IsAllZero(start)) {
    return absl::OkStatus();
  }
  return absl::FailedPreconditionError(absl::StrCat(
      disk.name(), " is not a store's log, and is in the way of one"));
}

}  // namespace

absl::Status Log::Start(std::shared_ptr<DiskManager> disk,
                        const LogGeneration& generation) {
  BPOOL_RETURN_IF_ERROR(CheckIsLogOrBlank(*disk));
  std::array<std::byte, kLogBlock> label = {};
  std::ranges::copy(AsBytes(kLogMagic), label.begin());
  StoreAt(label, kLogMagic.size(), generation.salt);
  BPOOL_RETURN_IF_ERROR(disk->Write(0, label));
  BPOOL_RETURN_IF_ERROR(disk->Sync());

  const std::lock_guard lock(disk_mutex_);  // The pool may be calling Sync.
  disk_ = std::move(disk);
  generation_ = generation;
  start_ = durable_ = written_ = end_ = generation.origin;
  return absl::OkStatus();
}

absl::StatusOr<Lsn> Log::Append(Bytes body) {
  const std::lock_guard lock(buffer_mutex_);
  BPOOL_RETURN_IF_ERROR(failure_);
  if (end() + kRecordHeaderSize + body.size() + kMaxPadding >
      start_.load() + generation_.capacity) {
    return absl::AbortedError(kFull);
  }
  AddRecord(body);
  return end();
}

bool Log::IsFull(const absl::Status& status) {
  return !status.ok() && status == absl::AbortedError(kFull);
}

absl::Status Log::Sync(Lsn lsn) {
  if (durable() >= lsn) return absl::OkStatus();
  const std::lock_guard lock(disk_mutex_);
  if (durable() >= std::min(lsn, end())) return absl::OkStatus();
  BPOOL_RETURN_IF_ERROR(WriteBuffer());
  BPOOL_RETURN_IF_ERROR(FailOnError(disk_->Sync()));
  durable_ = written_.load();
  return absl::OkStatus();
}

absl::Status Log::WriteIfLarge() {
  const auto is_large = [&] { return end() >= written_.load() + kLargeBuffer; };
  if (!is_large()) return absl::OkStatus();
  const std::lock_guard lock(disk_mutex_);
  return is_large() ? WriteBuffer() : absl::OkStatus();
}

void Log::AddRecord(Bytes body) {
  const size_t at = buffer_.size();
  buffer_.resize(at + kRecordHeaderSize);
  buffer_.insert(buffer_.end(), body.begin(), body.end());
  const MutableBytes record = std::span(buffer_).subspan(at);
  StoreAt(record, kRecordSizeOffset, static_cast<uint32_t>(body.size()));
  StoreAt(record, 0, generation_.Checksum(end(), record));
  end_.store(end() + record.size(), std::memory_order_release);
}

void Log::PadToBlock() {
  static constexpr std::array<std::byte, kLogBlock> kZeros = {};
  if (end() % kLogBlock == 0) return;
  const size_t used = (end() + kRecordHeaderSize) % kLogBlock;
  AddRecord(std::span(kZeros).first((kLogBlock - used) % kLogBlock));
}

absl::Status Log::WriteBuffer() {
  BPOOL_RETURN_IF_ERROR(failure_);
  writing_.clear();
  {
    const std::lock_guard lock(buffer_mutex_);
    PadToBlock();
    buffer_.swap(writing_);
  }
  if (writing_.empty()) return absl::OkStatus();
  BPOOL_RETURN_IF_ERROR(FailOnError(generation_.ForEachPart(
      written_.load(), Bytes(writing_), [&](uint64_t offset, Bytes part) {
        return disk_->Write(offset, part);
      })));
  written_ += writing_.size();
  return absl::OkStatus();
}

absl::Status Log::FailOnError(const absl::Status& status) {
  if (status.ok()) return status;
  const std::lock_guard lock(buffer_mutex_);
  failure_ = {status.code(),
              absl::StrCat("the store must be reopened, because its log ",
                           disk_->name(), " failed: ", status.message())};
  return failure_;
}

}  // namespace bpool::internal
