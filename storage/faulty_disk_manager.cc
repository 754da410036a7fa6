#include "bpool/storage/faulty_disk_manager.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "bpool/base/emergency_memory.h"
#include "bpool/base/status_macros.h"
#include "bpool/base/unshared_status.h"

namespace bpool {

using internal::MutexLock;

FaultyDiskManager::FaultyDiskManager(std::shared_ptr<DiskManager> disk,
                                     const FaultyDiskOptions& options)
    : disk_(std::move(disk)),
      asynchronous_(options.asynchronous),
      random_(options.seed),
      size_(disk_->Size().value_or(0)),
      synced_size_(size_) {}

void FaultyDiskManager::SetInjector(Injector injector) {
  const MutexLock lock(mutex_);
  injector_ =
      injector ? std::make_shared<Injector>(std::move(injector)) : nullptr;
}

void FaultyDiskManager::FailAll(Io::Kind kind, absl::Status error) {
  SetInjector([kind, error = std::move(error)](const Io& io) {
    return io.kind == kind ? Fault{.error = error} : Fault{};
  });
}

void FaultyDiskManager::CutPower() {
  const MutexLock lock(mutex_);
  LoseUnsyncedSectors();
  has_power_ = false;
}

void FaultyDiskManager::RestorePower() {
  const MutexLock lock(mutex_);
  has_power_ = true;
}

bool FaultyDiskManager::has_power() const {
  const MutexLock lock(mutex_);
  return has_power_;
}

uint64_t FaultyDiskManager::io_count() const {
  const MutexLock lock(mutex_);
  return io_count_;
}

absl::StatusOr<uint64_t> FaultyDiskManager::Size() {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited());
  const MutexLock lock(mutex_);
  BPOOL_RETURN_IF_ERROR(CheckPower());
  return size_;
}

absl::Status FaultyDiskManager::Read(uint64_t offset,
                                     std::span<std::byte> buffer) {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited());
  const Fault fault = Inject(Io::Kind::kRead, offset, buffer.size());
  if (fault.cut_power) CutPower();
  const MutexLock lock(mutex_);
  BPOOL_RETURN_IF_ERROR(CheckPower());
  if (offset > size_ || buffer.size() > size_ - offset) {
    return absl::OutOfRangeError(absl::StrCat(name(), " ends at byte ", size_));
  }
  std::vector<std::byte> stored(buffer.size());
  BPOOL_RETURN_IF_ERROR(ReadOrZeros(offset, stored));
  ApplyFault(fault, offset, stored, buffer);
  return fault.error;
}

absl::Status FaultyDiskManager::Write(uint64_t offset,
                                      std::span<const std::byte> data) {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited());
  const Fault fault = Inject(Io::Kind::kWrite, offset, data.size());
  const MutexLock lock(mutex_);
  BPOOL_RETURN_IF_ERROR(CheckPower());
  UnsyncedWrite write = {offset, std::vector<std::byte>(data.size())};
  BPOOL_RETURN_IF_ERROR(ReadOrZeros(offset, write.before));
  write.after = write.before;
  ApplyFault(fault, offset, data, write.after);
  if (fault.error.ok() || write.after != write.before) {
    size_ = std::max(size_, offset + data.size());
    BPOOL_RETURN_IF_ERROR(Pass(IoRequest::Kind::kWrite, offset,
                               unsynced_.emplace_back(std::move(write)).after));
  }
  if (fault.cut_power) {
    LoseUnsyncedSectors();
    has_power_ = false;
  }
  BPOOL_RETURN_IF_ERROR(CheckPower());
  return fault.error;
}

absl::Status FaultyDiskManager::Sync() {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited());
  const Fault fault = Inject(Io::Kind::kSync, 0, 0);
  if (fault.cut_power) CutPower();
  const MutexLock lock(mutex_);
  BPOOL_RETURN_IF_ERROR(CheckPower());
  if (!fault.error.ok()) {
    LoseUnsyncedSectors();
    return fault.error;
  }
  BPOOL_RETURN_IF_ERROR(disk_->Sync());
  unsynced_.clear();
  synced_size_ = size_;
  return absl::OkStatus();
}

// The range becomes an unsynced write of zeros, so a power cut can undo it in
// any part.
absl::Status FaultyDiskManager::ReleaseSpace(uint64_t offset, uint64_t size) {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited());
  const Fault fault = Inject(Io::Kind::kWrite, offset, 0);
  if (fault.cut_power) CutPower();
  const MutexLock lock(mutex_);
  BPOOL_RETURN_IF_ERROR(CheckPower());
  if (!fault.error.ok() || size == 0 || offset >= size_) return fault.error;
  const std::vector<std::byte> zeros(std::min(size, size_ - offset));
  UnsyncedWrite write = {offset, zeros, zeros};
  BPOOL_RETURN_IF_ERROR(ReadOrZeros(offset, write.before));
  BPOOL_RETURN_IF_ERROR(disk_->ReleaseSpace(offset, zeros.size()));
  unsynced_.push_back(std::move(write));
  if (offset + zeros.size() == size_) size_ = offset;
  return absl::OkStatus();
}

// One request is one I/O, however many buffers it has.
absl::Status FaultyDiskManager::Perform(const IoRequest& request) {
  std::vector<std::byte> joined;
  for (const std::span<std::byte> buffer : request.buffers) {
    joined.insert(joined.end(), buffer.begin(), buffer.end());
  }
  if (request.kind == IoRequest::Kind::kWrite)
    return Write(request.offset, joined);
  absl::Status status = Read(request.offset, joined);
  std::span rest(joined);
  for (const std::span<std::byte> buffer : request.buffers) {
    std::ranges::copy(rest.first(buffer.size()), buffer.begin());
    rest = rest.subspan(buffer.size());
  }
  return status;
}

void FaultyDiskManager::Start(std::span<IoRequest* const> batch) {
  if (asynchronous_) {
    DiskManager::Start(batch);
  } else {
    PerformAll(batch);
  }
}

FaultyDiskManager::Fault FaultyDiskManager::Inject(Io::Kind kind,
                                                   uint64_t offset,
                                                   size_t size) {
  Io io;
  std::shared_ptr<const Injector> injector;
  {
    const MutexLock lock(mutex_);
    if (!has_power_) return {};
    io = {kind, io_count_++, offset, size};
    injector = injector_;
  }
  Fault fault = injector ? (*injector)(io) : Fault{};
  fault.error = internal::Unshared(fault.error);
  if (fault.delay > absl::ZeroDuration()) absl::SleepFor(fault.delay);
  return fault;
}

absl::Status FaultyDiskManager::CheckPower() const {
  if (has_power_) return absl::OkStatus();
  return absl::UnavailableError(absl::StrCat(name(), " has no power"));
}

// As a batch, so that the disk's asynchronous back end is what gets tested.
absl::Status FaultyDiskManager::Pass(IoRequest::Kind kind, uint64_t offset,
                                     std::span<std::byte> bytes) {
  const internal::IoBuffer aligned(bytes.size());
  const std::span<std::byte> copy = aligned.bytes();
  std::ranges::copy(bytes, copy.begin());
  IoRequest request = {kind, offset, {&copy, 1}};
  IoRequest* const batch = &request;
  disk_->Start({&batch, 1});
  disk_->Wait(request);
  std::ranges::copy(copy, bytes.begin());
  return request.status;
}

// Requires that `bytes` is all zeros.
absl::Status FaultyDiskManager::ReadOrZeros(uint64_t offset,
                                            std::span<std::byte> bytes) {
  BPOOL_ASSIGN_OR_RETURN(const uint64_t size, disk_->Size());
  if (offset >= size) return absl::OkStatus();
  return Pass(IoRequest::Kind::kRead, offset,
              bytes.first(std::min<uint64_t>(bytes.size(), size - offset)));
}

void FaultyDiskManager::CopySectors(uint64_t offset, double chance,
                                    std::span<const std::byte> from,
                                    std::span<std::byte> to) {
  for (size_t at = 0; at < from.size();) {
    const size_t length = std::min<size_t>(
        from.size() - at, kSectorSize - (offset + at) % kSectorSize);
    if (static_cast<double>(random_() % 1000) < chance * 1000) {
      std::ranges::copy(from.subspan(at, length), to.subspan(at).begin());
    }
    at += length;
  }
}

void FaultyDiskManager::ApplyFault(const Fault& fault, uint64_t offset,
                                   std::span<const std::byte> from,
                                   std::span<std::byte> to) {
  const size_t usual = fault.error.ok() || fault.tear ? from.size() : 0;
  from = from.first(std::min(from.size(), fault.shorten_to.value_or(usual)));
  if (fault.tear) {
    CopySectors(offset, 0.5, from, to);
  } else {
    std::ranges::copy(from, to.begin());
  }
}

void FaultyDiskManager::LoseUnsyncedSectors() {
  for (size_t i = unsynced_.size(); i-- > 0;) {
    Pass(IoRequest::Kind::kWrite, unsynced_[i].offset, unsynced_[i].before)
        .IgnoreError();
  }
  size_ = synced_size_;
  // Each write is lost, torn or whole: even odds for every sector would almost
  // never leave a whole page.
  for (const UnsyncedWrite& write : unsynced_) {
    const double chance = static_cast<double>(random_() % 3) / 2;
    if (chance == 0) continue;
    std::vector<std::byte> kept(write.after.size());
    ReadOrZeros(write.offset, kept).IgnoreError();
    CopySectors(write.offset, chance, write.after, kept);
    Pass(IoRequest::Kind::kWrite, write.offset, kept).IgnoreError();
    size_ = std::max(size_, write.offset + kept.size());
  }
  unsynced_.clear();
  synced_size_ = size_;
}

}  // namespace bpool
