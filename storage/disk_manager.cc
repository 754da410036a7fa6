#include "bpool/storage/disk_manager.h"

#include "bpool/base/status_macros.h"
#include "bpool/storage/internal/io/io_threads.h"

namespace bpool {

DiskManager::DiskManager()
    : threads_(std::make_unique<internal::IoThreads>(*this)) {}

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
  threads_->Start(batch);
}

void DiskManager::PerformAll(std::span<IoRequest* const> batch) {
  for (IoRequest* request : batch) {
    request->status = Perform(*request);
    request->done.store(true, std::memory_order_release);
  }
}

void DiskManager::Wait(const IoRequest& request) { threads_->Wait(request); }

}  // namespace bpool
