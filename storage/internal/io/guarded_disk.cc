#include "bpool/storage/internal/io/guarded_disk.h"

#include <chrono>
#include <thread>
#include <utility>

#include "bpool/base/exceptions.h"
#include "bpool/base/reworded.h"

namespace bpool::internal {
namespace {

template <typename Call>
auto CallDisk(Call call) {
  return CatchExceptions("the disk", call);
}

// From a disk, ResourceExhausted means that it is full.
template <typename Call>
absl::Status CallToChangeDisk(Call call) {
  return CallDisk([&] {
    const absl::Status status = call();
    return absl::IsResourceExhausted(status) ? Tagged(status, kDiskFullTag)
                                             : status;
  });
}

absl::Status PerformGuarded(DiskManager& disk, const IoRequest& request) {
  const auto perform = [&] { return disk.Perform(request); };
  return request.kind == IoRequest::Kind::kWrite ? CallToChangeDisk(perform)
                                                 : CallDisk(perform);
}

// For calls that return no status of their own.
template <typename Action>
absl::Status RunOnDisk(Action action) {
  return CallDisk([&] {
    action();
    return absl::OkStatus();
  });
}

}  // namespace

void PerformAndFinish(DiskManager& disk, IoRequest& request) {
  request.status = PerformGuarded(disk, request);
  request.done.store(true, std::memory_order_release);
}

std::string GuardedDisk::name() const {
  std::string name = "a disk";
  RunOnDisk([&] { name = base_.name(); }).IgnoreError();
  return name;
}

absl::StatusOr<uint64_t> GuardedDisk::Size() {
  return CallDisk([&] { return base_.Size(); });
}

absl::Status GuardedDisk::Read(uint64_t offset, std::span<std::byte> buffer) {
  return CallDisk([&] { return base_.Read(offset, buffer); });
}

absl::Status GuardedDisk::Write(uint64_t offset,
                                std::span<const std::byte> data) {
  return CallToChangeDisk([&] { return base_.Write(offset, data); });
}

absl::Status GuardedDisk::Sync() {
  return CallToChangeDisk([&] { return base_.Sync(); });
}

absl::Status GuardedDisk::Perform(const IoRequest& request) {
  return PerformGuarded(base_, request);
}

void GuardedDisk::Start(std::span<IoRequest* const> batch) {
  if (RunOnDisk([&] { base_.Start(batch); }).ok()) return;
  for (IoRequest* const request : batch) {
    if (!request->done.load()) PerformAndFinish(base_, *request);
  }
}

// The request may still be in flight after an exception, and its buffers with
// it. So it is given up only if the disk goes on throwing for a second.
void GuardedDisk::Wait(const IoRequest& request) {
  for (int tries = 1;; ++tries) {
    absl::Status thrown = RunOnDisk([&] { base_.Wait(request); });
    if (thrown.ok() || request.done.load()) return;
    if (tries == 100) {
      auto& given_up = const_cast<IoRequest&>(request);
      given_up.status = std::move(thrown);
      given_up.done = true;
      return;
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
}

bool GuardedDisk::Poll(const IoRequest& request) {
  RunOnDisk([&] { base_.Poll(request); }).IgnoreError();
  return request.done.load();
}

absl::Status GuardedDisk::ReserveSpace(uint64_t offset, uint64_t size) {
  return CallToChangeDisk([&] { return base_.ReserveSpace(offset, size); });
}

absl::Status GuardedDisk::ReleaseSpace(uint64_t offset, uint64_t size) {
  return CallDisk([&] { return base_.ReleaseSpace(offset, size); });
}

size_t GuardedDisk::PhysicalSectorSize() const {
  size_t size = DiskManager::PhysicalSectorSize();
  RunOnDisk([&] { size = base_.PhysicalSectorSize(); }).IgnoreError();
  return size;
}

}  // namespace bpool::internal
