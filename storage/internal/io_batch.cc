#include "bpool/storage/internal/io_batch.h"

#include <vector>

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

  std::vector<std::span<std::byte>> buffers;
  buffers.reserve(transfers.size());
  for (const Transfer& transfer : transfers) buffers.push_back(transfer.bytes);
  std::vector<IoRequest> requests(transfers.size());
  std::vector<IoRequest*> batch;
  for (size_t at = 0; at < transfers.size();) {
    IoRequest& request = requests[batch.size()];
    request.kind = kind;
    request.offset = transfers[at].offset;
    request.buffers = {&buffers[at], RunLength(transfers.subspan(at))};
    at += request.buffers.size();
    batch.push_back(&request);
  }

  disk.Start(batch);
  absl::Status first_error;
  size_t at = 0;
  for (const IoRequest* request : batch) {
    disk.Wait(*request);
    first_error.Update(request->status);
    for (size_t i = 0; i < request->buffers.size(); ++i) {
      transfers[at++].status = request->status;
    }
  }
  return first_error;
}

}  // namespace bpool::internal
