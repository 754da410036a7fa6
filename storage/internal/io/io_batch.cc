#include "bpool/storage/internal/io/io_batch.h"

#include <algorithm>
#include <vector>

#include "bpool/base/emergency_memory.h"

namespace bpool::internal {
namespace {

// How many of `transfers`, from the first, make one request.
size_t RunLength(std::span<const Transfer> transfers) {
  size_t length = 1;
  size_t bytes = transfers[0].bytes.size();
  for (; length < transfers.size(); ++length) {
    if (transfers[length].offset != transfers[0].offset + bytes) break;
    bytes += transfers[length].bytes.size();
    if (bytes > kMaxRequestBytes) break;
  }
  return length;
}

}  // namespace

absl::Status RunTransfers(DiskManager& disk, IoRequest::Kind kind,
                          std::span<Transfer> transfers) {
  if (transfers.empty()) return absl::OkStatus();
  if (transfers.size() == 1) {
    Transfer& only = transfers[0];
    return only.status = disk.Perform({kind, only.offset, {&only.bytes, 1}});
  }

  EmergencyVector<std::span<std::byte>> buffers;
  buffers.reserve(transfers.size());
  EmergencyVector<IoRequest> requests(transfers.size());
  EmergencyVector<IoRequest*> batch;
  EmergencyVector<std::span<Transfer>> runs;
  for (std::span rest = transfers; !rest.empty();
       rest = rest.subspan(runs.back().size())) {
    const size_t first_buffer = buffers.size();
    for (const Transfer& transfer :
         runs.emplace_back(rest.first(RunLength(rest)))) {
      if (buffers.size() == first_buffer ||
          !TryExtend(buffers.back(), transfer.bytes)) {
        buffers.push_back(transfer.bytes);
      }
    }
    IoRequest& request = requests[batch.size()];
    request.kind = kind;
    request.offset = rest[0].offset;
    request.buffers = std::span(buffers).subspan(first_buffer);
    batch.push_back(&request);
  }

  disk.Start(batch);
  absl::Status first_error;
  for (size_t i = 0; i < runs.size(); ++i) {
    disk.Wait(requests[i]);
    first_error.Update(requests[i].status);
    for (Transfer& transfer : runs[i]) transfer.status = requests[i].status;
  }
  return first_error;
}

void ReadWhatCanBeRead(DiskManager& disk, uint64_t disk_size,
                       std::span<Transfer> transfers) {
  std::vector<Transfer> whole;
  for (const Transfer& transfer : transfers) {
    if (transfer.offset + transfer.bytes.size() > disk_size) break;
    whole.push_back(transfer);
  }
  RunTransfers(disk, IoRequest::Kind::kRead, whole).IgnoreError();

  for (size_t i = 0; i < transfers.size(); ++i) {
    auto& [offset, bytes, status] = transfers[i];
    status = absl::OkStatus();
    if (i < whole.size() && whole[i].status.ok()) continue;
    std::ranges::fill(bytes, std::byte{0});
    if (offset >= disk_size) continue;
    status = disk.Read(offset, bytes.first(std::min<uint64_t>(
                                   bytes.size(), disk_size - offset)));
  }
}

}  // namespace bpool::internal
