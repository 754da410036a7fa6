#include "bpool/storage/disk_manager.h"

#include <algorithm>

#include "bpool/base/emergency_memory.h"
#include "bpool/base/exceptions.h"
#include "bpool/base/status_macros.h"
#include "bpool/storage/internal/io/guarded_disk.h"
#include "bpool/storage/internal/io/io_threads.h"

namespace bpool {

DiskManager::DiskManager() : threads_(new internal::IoThreads(*this)) {}

DiskManager::~DiskManager() = default;

absl::Status DiskManager::Perform(const IoRequest& request) {
  uint64_t offset = request.offset;
  for (const std::span<std::byte> buffer : request.buffers) {
    BPOOL_RETURN_IF_ERROR(request.kind == IoRequest::Kind::kRead
                              ? Read(offset, buffer)
                              : Write(offset, buffer));
    offset += buffer.size();
  }
  return absl::OkStatus();
}

void DiskManager::Start(std::span<IoRequest* const> batch) {
  // A child has none of the threads.
  if (!CheckNotInherited().ok() ||
      !internal::TryAllocating([&] { threads_->Start(batch); })) {
    PerformAll(batch);
  }
}

void DiskManager::PerformAll(std::span<IoRequest* const> batch) {
  for (IoRequest* request : batch) internal::PerformAndFinish(*this, *request);
}

void DiskManager::Wait(const IoRequest& request) {
  if (CheckNotInherited().ok()) threads_->Wait(request);
}

absl::Status DiskManager::ReserveSpace(uint64_t offset, uint64_t size) {
  constexpr uint64_t kZerosAtOnce = uint64_t{1} << 20;
  const uint64_t end = offset + size;
  BPOOL_ASSIGN_OR_RETURN(const uint64_t present, Size());
  offset = std::max(offset, present);
  if (offset >= end) return absl::OkStatus();
  const internal::IoBuffer zeros(std::min(end - offset, kZerosAtOnce));
  std::ranges::fill(zeros.bytes(), std::byte{0});
  for (; offset < end; offset += kZerosAtOnce) {
    BPOOL_RETURN_IF_ERROR(Write(
        offset, zeros.bytes().first(std::min(end - offset, kZerosAtOnce))));
  }
  return absl::OkStatus();
}

absl::Status DiskManager::ReleaseSpace(uint64_t /*offset*/, uint64_t /*size*/) {
  return absl::UnimplementedError(name() + " cannot give space back");
}

size_t DiskManager::PhysicalSectorSize() const { return 512; }

}  // namespace bpool
