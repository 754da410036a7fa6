#include "bpool/engine/internal/log/log.h"

#include <algorithm>
#include <array>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/exceptions.h"
#include "bpool/base/reworded.h"
#include "bpool/base/status_macros.h"
#include "bpool/base/unshared_status.h"

namespace bpool::internal {
namespace {

constexpr char kFull[] = "the log is full";

// What a record may need besides itself: a mark before it, padding after it,
// and a block for the mark that follows its sync.
constexpr size_t kRecordOverhead =
    kMarkSize + (kLogBlock + kRecordHeaderSize) + kLogBlock;

// The ring's room on the disk starts at the first of these, and grows by a
// quarter, within the two. Each step costs a sync.
constexpr uint64_t kSmallestGrowth = uint64_t{64} << 10;
constexpr uint64_t kLargestGrowth = uint64_t{16} << 20;

uint64_t BlockStart(uint64_t position) {
  return position - position % kLogBlock;
}

// Fills `record`, which has room for exactly that, with a header and `body`.
void EncodeRecord(const LogRing& ring, Lsn start, Bytes body,
                  MutableBytes record) {
  StoreAt(record, kRecordSizeOffset, static_cast<uint32_t>(body.size()));
  std::ranges::copy(body, record.begin() + kRecordHeaderSize);
  StoreAt(record, 0, ring.Checksum(start, record));
}

}  // namespace

absl::Status Log::Start(std::shared_ptr<DiskManager> disk,
                        const LogGeneration& generation) {
  const MutexLock lock(disk_mutex_);  // The pool may be calling Sync.
  disk_ = std::move(disk);
  ring_ = {generation};
  capacity_ = generation.capacity;
  const LogLabel label = {.salt = ring_.salt, .capacity = capacity_};
  BPOOL_RETURN_IF_ERROR(disk_->Write(0, label.EncodeCopies()));
  BPOOL_RETURN_IF_ERROR(Reserve(std::min(kSmallestGrowth, capacity_)));
  const MutexLock buffer_lock(buffer_mutex_);
  // The two trade places, and either must be able to hold an unfinished block
  // and its padding.
  buffer_.reserve(kLogBlock + kRecordOverhead);
  writing_.reserve(kLogBlock + kRecordOverhead);
  start_ = durable_ = written_ = writing_end_ = end_ = generation.origin;
  return absl::OkStatus();
}

void Log::Retire() {
  const MutexLock lock(disk_mutex_);
  if (disk_ != nullptr)
    disk_->Write(0, LogLabel().EncodeCopies()).IgnoreError();
}

absl::StatusOr<Lsn> Log::Append(Bytes body) {
  const MutexLock lock(buffer_mutex_);
  if (!failure_.ok()) return Unshared(failure_);
  if (must_restart() || !HasRoomFor(body.size())) {
    return absl::AbortedError(kFull);
  }
  // The only allocation comes before any change, and covers the padding too.
  const size_t needed =
      buffer_.size() + kRecordHeaderSize + body.size() + kRecordOverhead;
  if (needed > buffer_.capacity()) [[unlikely]] {
    buffer_.reserve(std::max(needed, 2 * buffer_.capacity()));
  }
  if (std::exchange(mark_is_due_, false)) {
    AddRecord(AsBytes(Encoded(LogMark{.position = end()})));
  }
  AddRecord(body);
  return end();
}

bool Log::IsFull(const absl::Status& status) {
  return absl::IsAborted(status) && status.message() == kFull;
}

absl::StatusOr<bool> Log::TryGrow() {
  const MutexLock lock(disk_mutex_);
  if (!failure_.ok()) return Unshared(failure_);
  if (must_restart() || reserved_ == capacity_) return false;
  {
    const MutexLock buffer_lock(buffer_mutex_);
    if (HasRoomFor(kMaxRecordBody)) return true;  // Another thread has done it.
  }
  for (uint64_t step =
           std::clamp(reserved_ / 4, kSmallestGrowth, kLargestGrowth);
       step >= kSmallestGrowth; step /= 2) {
    absl::Status status =
        Reserve(std::min(reserved_ + step / kLogBlock * kLogBlock, capacity_));
    if (status.ok()) return true;
    if (!absl::IsResourceExhausted(status) || !failure_.ok()) return status;
  }
  const MutexLock buffer_lock(buffer_mutex_);
  must_restart_ = true;
  return false;
}

void Log::Restart(Lsn position) {
  const MutexLock lock(disk_mutex_);
  const MutexLock buffer_lock(buffer_mutex_);
  start_ = ring_.origin = position;
  must_restart_ = false;
}

absl::Status Log::Sync(Lsn lsn) {
  if (durable() >= lsn) return absl::OkStatus();
  lsn = std::min(lsn, end());
  return syncs_.Join([&] { return durable() >= lsn; },
                     [&] {
                       const MutexLock lock(disk_mutex_);
                       return WriteBuffer(/*then_sync=*/true);
                     });
}

absl::Status Log::WriteIfLongerThan(size_t bytes) {
  const auto is_due = [&, end = end()] {
    return end > written_.load() + bytes;
  };
  if (!is_due()) return absl::OkStatus();
  const MutexLock lock(disk_mutex_);
  return is_due() ? WriteBuffer(/*then_sync=*/false) : absl::OkStatus();
}

// A file that has not grown to the ring's size keeps room for one more record
// after its last. So recovery knows that a file without it was cut short.
bool Log::HasRoomFor(size_t body_size) const {
  const Lsn needed = end() + kRecordHeaderSize + body_size + kRecordOverhead;
  return reserved_ == capacity_
             ? needed <= start_.load() + capacity_
             : needed + kMarkSize + kMaxRecord <= ring_.origin + reserved_;
}

void Log::AddRecord(Bytes body) {
  const size_t at = buffer_.size();
  buffer_.resize(at + kRecordHeaderSize + body.size());
  const MutableBytes record = std::span(buffer_).subspan(at);
  EncodeRecord(ring_, end(), body, record);
  end_.store(end() + record.size(), std::memory_order_release);
}

void Log::PadToBlock() {
  static constexpr std::array<std::byte, kLogBlock> kZeros = {};
  if (end() % kLogBlock == 0) return;
  const size_t used = (end() + kRecordHeaderSize) % kLogBlock;
  AddRecord(std::span(kZeros).first((kLogBlock - used) % kLogBlock));
}

absl::Status Log::WriteBuffer(bool then_sync) {
  if (!failure_.ok()) return Unshared(failure_);
  BPOOL_RETURN_IF_ERROR(FinishWrite());  // One that failed before.
  {
    const MutexLock lock(buffer_mutex_);
    if (then_sync) {
      PadToBlock();
      mark_is_due_ = true;
    }
    writing_end_ = end();
    buffer_.swap(writing_);
    const Bytes unfinished = Bytes(writing_).last(writing_end_ % kLogBlock);
    buffer_.assign(unfinished.begin(), unfinished.end());
  }
  writing_.resize(BlockStart(writing_.size() + kLogBlock - 1));
  sync_is_owed_ = then_sync;
  return FinishWrite();
}

absl::Status Log::FinishWrite() {
  BPOOL_RETURN_IF_ERROR(WriteToRing(BlockStart(written_.load()), writing_));
  written_ = writing_end_;
  const bool was_short = writing_.size() <= kMaxRecordBody;
  writing_.clear();
  if (!std::exchange(sync_is_owed_, false)) return absl::OkStatus();
  BPOOL_RETURN_IF_ERROR(SyncDisk());
  durable_ = written_.load();

  // The next write will start with this very mark, but may never come. Written
  // now, it outlives a killed process. The sync has succeeded without it.
  std::array<std::byte, kLogBlock> block = {};
  EncodeRecord(ring_, durable(),
               AsBytes(Encoded(LogMark{.position = durable()})),
               std::span(block).first(kMarkSize));
  WriteToRing(durable(), block).IgnoreError();
  if (was_short) TouchBlocksAhead();
  return absl::OkStatus();
}

// A sync that covers a block for the first time has to record that in the file
// system too, which takes as long again. When syncs are short, it pays to get
// that over with for many blocks at once. It may fail, which does no harm.
void Log::TouchBlocksAhead() {
  static std::array<std::byte, 64 * kLogBlock> zeros = {};  // Never changed.
  if (touched_ != ring_.OffsetOf(durable()) + kLogBlock) return;
  const size_t size = std::min<uint64_t>(
      zeros.size(), ring_.first_offset() + reserved_ - touched_);
  if (size == 0) return;
  disk_->Write(touched_, std::span(zeros).first(size)).IgnoreError();
  touched_ += size;
}

absl::Status Log::WriteToRing(Lsn position, Bytes blocks) {
  while (!blocks.empty()) {
    const size_t size =
        std::min<uint64_t>(blocks.size(), ring_.BytesBeforeWrap(position));
    const uint64_t offset = ring_.OffsetOf(position);
    touched_ = std::max(touched_, offset + size);
    BPOOL_RETURN_IF_ERROR(disk_->Write(offset, blocks.first(size)));
    position += size;
    blocks = blocks.subspan(size);
  }
  return absl::OkStatus();
}

absl::Status Log::SyncDisk() {
  absl::Status status = disk_->Sync();
  if (status.ok()) return status;
  const MutexLock lock(buffer_mutex_);
  failure_ = status;  // It must be kept even with no memory to explain it.
  TryAllocating([&] {
    disk_mutex_.AssumeHeld();
    failure_ = Reworded(
        status, absl::StrCat("the store must be reopened, because its log ",
                             disk_->name(), " failed: ", status.message()));
  });
  return Unshared(failure_);
}

// The sync makes the file's new size durable before a record relies on it.
absl::Status Log::Reserve(uint64_t bytes) {
  BPOOL_RETURN_IF_ERROR(
      disk_->ReserveSpace(ring_.first_offset() + reserved_, bytes - reserved_));
  BPOOL_RETURN_IF_ERROR(SyncDisk());
  const MutexLock lock(buffer_mutex_);
  reserved_ = bytes;
  return absl::OkStatus();
}

}  // namespace bpool::internal
