#include "bpool/storage/file_disk_manager.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "bpool/base/emergency_memory.h"
#include "bpool/base/exceptions.h"
#include "bpool/base/port/io/temp_file.h"
#include "bpool/base/status_macros.h"
#include "bpool/storage/internal/io/io_ring.h"

namespace bpool {

using internal::File;

absl::StatusOr<std::shared_ptr<FileDiskManager>> FileDiskManager::Open(
    const std::string& path, OpenMode mode, const FileIoOptions& options) {
  return internal::CatchOutOfMemory([&] {
    return OpenAt(internal::FilePlace(path), mode, options,
                  /*owner_only=*/false);
  });
}

absl::StatusOr<std::shared_ptr<FileDiskManager>> FileDiskManager::OpenAt(
    const internal::FilePlace& place, OpenMode mode,
    const FileIoOptions& options, bool owner_only) {
  const bool writable = mode != OpenMode::kReadOnly;
  BPOOL_ASSIGN_OR_RETURN(
      File opened,
      place.Open({.write = writable,
                  .create = writable && mode != OpenMode::kOpenExisting,
                  .must_be_new = mode == OpenMode::kCreateNew,
                  .owner_only = owner_only}));
  std::shared_ptr<FileDiskManager> disk(new FileDiskManager(std::move(opened)));
  const File& file = disk->file_;
  BPOOL_RETURN_IF_ERROR(file.Lock(writable ? File::LockKind::kExclusive
                                           : File::LockKind::kShared));
  if (writable) {
    BPOOL_ASSIGN_OR_RETURN(const uint64_t size, file.Size());
    if (size == 0) BPOOL_RETURN_IF_ERROR(place.SyncName());
    // After a failed sync the kernel's cache holds clean pages that the disk
    // does not. Recovery has to see the disk.
    BPOOL_RETURN_IF_ERROR(file.Sync());
    file.DropCache();
  }
  BPOOL_RETURN_IF_ERROR(disk->Configure(options));
  return disk;
}

absl::StatusOr<std::shared_ptr<FileDiskManager>> FileDiskManager::OpenTemporary(
    const std::string& folder, const FileIoOptions& options) {
  std::shared_ptr<FileDiskManager> disk;
  const auto open = [&](const std::string& path) -> absl::Status {
    BPOOL_ASSIGN_OR_RETURN(File opened,
                           internal::FilePlace(path).Open({.write = true}));
    disk.reset(new FileDiskManager(std::move(opened)));
    return disk->Configure(options);
  };
  BPOOL_RETURN_IF_ERROR(internal::CatchOutOfMemory(
      [&] { return internal::OpenTempFile(open, folder); }));
  return disk;
}

absl::Status FileDiskManager::Configure(const FileIoOptions& options) {
  if (options.direct) {
    const std::optional<size_t> alignment = file_.StartDirectIo();
    direct_ = alignment.has_value();
    memory_alignment_ = alignment.value_or(1);
  }
  if (options.backend == IoBackend::kIoUring) BPOOL_RETURN_IF_ERROR(JoinRing());
  if (options.backend != IoBackend::kAutomatic) {
    std::call_once(backend_chosen_, [] {});
  }
  return absl::OkStatus();
}

FileDiskManager::FileDiskManager(File file) : file_(std::move(file)) {}

// A ring that is being torn down, or a process that is being started, may still
// have the file, and closing alone would leave the lock with them.
FileDiskManager::~FileDiskManager() { file_.Unlock(); }

absl::StatusOr<uint64_t> FileDiskManager::Size() {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited());
  return file_.Size();
}

absl::Status FileDiskManager::Read(uint64_t offset,
                                   std::span<std::byte> buffer) {
  return Perform({IoRequest::Kind::kRead, offset, {&buffer, 1}});
}

absl::Status FileDiskManager::Write(uint64_t offset,
                                    std::span<const std::byte> data) {
  // A write request only reads its buffers.
  const std::span buffer(const_cast<std::byte*>(data.data()), data.size());
  return Perform({IoRequest::Kind::kWrite, offset, {&buffer, 1}});
}

absl::Status FileDiskManager::Sync() {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited());
  return file_.Sync();
}

absl::Status FileDiskManager::Perform(const IoRequest& request) {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited());
  return NeedsBounce(request) ? Bounce(request) : Transfer(request);
}

void FileDiskManager::Start(std::span<IoRequest* const> batch) {
  internal::IoRing* const ring = Ring();
  if (ring == nullptr) {
    DiskManager::Start(batch);
  } else if (!internal::TryAllocating([&] { ring->Start(file_, batch); })) {
    PerformAll(batch);
  }
}

void FileDiskManager::Wait(const IoRequest& request) {
  Ring() != nullptr ? Ring()->Wait(*this, request) : DiskManager::Wait(request);
}

bool FileDiskManager::Poll(const IoRequest& request) {
  return Ring() != nullptr ? Ring()->Poll(*this, request)
                           : DiskManager::Poll(request);
}

absl::Status FileDiskManager::ReserveSpace(uint64_t offset, uint64_t size) {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited());
  if (size == 0) return absl::OkStatus();
  absl::Status status = file_.Allocate(offset, size);
  if (!absl::IsUnimplemented(status)) return status;
  return DiskManager::ReserveSpace(offset, size);
}

absl::Status FileDiskManager::ReleaseSpace(uint64_t offset, uint64_t size) {
  BPOOL_ASSIGN_OR_RETURN(const uint64_t end, Size());
  if (size == 0 || offset >= end) return absl::OkStatus();
  return size >= end - offset ? file_.Truncate(offset)
                              : file_.MakeHole(offset, size);
}

absl::Status FileDiskManager::JoinRing() {
  return internal::CatchOutOfMemory([&]() -> absl::Status {
    BPOOL_ASSIGN_OR_RETURN(auto ring, internal::IoRing::Share());
    ring_.reset(new std::shared_ptr<internal::IoRing>(std::move(ring)));
    return absl::OkStatus();
  });
}

internal::IoRing* FileDiskManager::Ring() {
  if (!CheckNotInherited().ok()) return nullptr;
  std::call_once(backend_chosen_, [&] { JoinRing().IgnoreError(); });
  return ring_ != nullptr ? ring_->get() : nullptr;
}

bool FileDiskManager::NeedsBounce(const IoRequest& request) const {
  return direct() &&
         std::ranges::any_of(request.buffers, [&](std::span<std::byte> buffer) {
           const auto address = reinterpret_cast<uintptr_t>(buffer.data());
           return (address & (memory_alignment_ - 1)) != 0;
         });
}

absl::Status FileDiskManager::Bounce(const IoRequest& request) {
  const bool reading = request.kind == IoRequest::Kind::kRead;
  uint64_t offset = request.offset;
  for (const std::span<std::byte> buffer : request.buffers) {
    const internal::IoBuffer aligned(buffer.size());
    const std::span<std::byte> copy = aligned.bytes();
    if (!reading) std::ranges::copy(buffer, copy.begin());
    BPOOL_RETURN_IF_ERROR(Transfer({request.kind, offset, {&copy, 1}}));
    if (reading) std::ranges::copy(copy, buffer.begin());
    offset += buffer.size();
  }
  return absl::OkStatus();
}

// Direct I/O can read the odd end of a file, if it asks for whole sectors.
bool FileDiskManager::ReadTail(const IoRequest& request) {
  if (request.kind != IoRequest::Kind::kRead || request.buffers.size() != 1)
    return false;
  const std::span<std::byte> wanted = request.buffers[0];
  if (file_.Size().value_or(0) != request.offset + wanted.size()) return false;
  const internal::IoBuffer sectors(
      (wanted.size() / internal::kIoAlignment + 1) * internal::kIoAlignment);
  if (file_.ReadOnce(request.offset, sectors.bytes()) != wanted.size())
    return false;
  std::ranges::copy(sectors.bytes().first(wanted.size()), wanted.begin());
  return true;
}

absl::Status FileDiskManager::Transfer(const IoRequest& request) {
  const bool was_direct = direct();
  absl::Status status = request.kind == IoRequest::Kind::kRead
                            ? file_.ReadAt(request.offset, request.buffers)
                            : file_.WriteAt(request.offset, request.buffers);
  if (!was_direct || !absl::IsInvalidArgument(status)) return status;
  if (ReadTail(request)) return absl::OkStatus();
  // The transfer is finer than the device's sectors.
  file_.StopDirectIo();
  direct_ = false;
  return Transfer(request);
}

}  // namespace bpool
