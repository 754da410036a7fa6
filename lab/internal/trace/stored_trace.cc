#include "bpool/lab/internal/trace/stored_trace.h"

#include <algorithm>
#include <cstddef>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "bpool/base/bytes.h"
#include "bpool/base/port/io/temp_file.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/support/parallel.h"
#include "bpool/storage/file_disk_manager.h"

namespace bpool::internal {
namespace {

// A record is the page, then a byte. From its lowest bit up, that has the write
// flag, the hint, the touch and the operation.
constexpr size_t kFlagsOffset = sizeof(uint64_t);
constexpr size_t kStoredReferenceSize = kFlagsOffset + 1;

void Encode(const Reference& reference, std::span<std::byte> record) {
  StoreAt(record, 0, reference.page.value());
  record[kFlagsOffset] = static_cast<std::byte>(reference.is_write) |
                         static_cast<std::byte>(reference.hint) << 1 |
                         static_cast<std::byte>(reference.touch) << 2 |
                         static_cast<std::byte>(reference.operation) << 3;
}

Reference Decode(std::span<const std::byte> record) {
  const auto flags = std::to_integer<unsigned>(record[kFlagsOffset]);
  return {.page = PageId(LoadAt<uint64_t>(record, 0)),
          .is_write = (flags & 1) != 0,
          .hint = static_cast<AccessHint>(flags >> 1 & 1),
          .operation = static_cast<Operation>(flags >> 3),
          .touch = static_cast<Touch>(flags >> 2 & 1)};
}

class Pass final : public Trace {
 public:
  Pass(std::shared_ptr<DiskManager> file, uint64_t length)
      : file_(std::move(file)), length_(length) {}

  absl::Status Read(std::vector<Reference>& batch) override {
    batch.resize(std::min<uint64_t>(kBatchSize, length_ - done_));
    if (batch.empty()) return absl::OkStatus();
    records_.resize(batch.size() * kStoredReferenceSize);
    BPOOL_RETURN_IF_ERROR(file_->Read(done_ * kStoredReferenceSize, records_));
    for (size_t i = 0; i < batch.size(); ++i) {
      batch[i] = Decode(std::span(records_).subspan(i * kStoredReferenceSize));
    }
    done_ += batch.size();
    return absl::OkStatus();
  }

 private:
  const std::shared_ptr<DiskManager> file_;
  const uint64_t length_;
  uint64_t done_ = 0;
  std::vector<std::byte> records_;
};

}  // namespace

absl::StatusOr<StoredTrace> StoredTrace::Store(
    Trace& trace, const ProgressCallback& progress) {
  StoredTrace stored;
  const auto open = [&stored](const std::string& path) -> absl::Status {
    BPOOL_ASSIGN_OR_RETURN(stored.file_,
                           FileDiskManager::Open(path, OpenMode::kOpenExisting,
                                                 {.direct = false}));
    return absl::OkStatus();
  };
  BPOOL_RETURN_IF_ERROR(OpenTempFile(open));

  absl::flat_hash_set<PageId> pages;
  std::vector<std::byte> records;
  const auto append = [&](std::span<const Reference> batch) -> absl::Status {
    records.resize(batch.size() * kStoredReferenceSize);
    for (size_t i = 0; i < batch.size(); ++i) {
      pages.insert(batch[i].page);
      Encode(batch[i], std::span(records).subspan(i * kStoredReferenceSize));
      stored.requests_ += batch[i].is_request() ? 1U : 0U;
      stored.has_only_requests_ &= batch[i].operation == Operation::kRequest;
    }
    const uint64_t offset = stored.length_ * kStoredReferenceSize;
    stored.length_ += batch.size();
    return stored.file_->Write(offset, records);
  };

  // One thread reads the next batch while another stores this one.
  std::vector<Reference> current;
  std::vector<Reference> next;
  const auto task = [&](size_t index) {
    return index == 0 ? trace.Read(next) : append(current);
  };
  BPOOL_RETURN_IF_ERROR(trace.Read(current));
  while (!current.empty()) {
    BPOOL_RETURN_IF_ERROR(ParallelFor(2, /*threads=*/2, task));
    if (progress) progress(stored.requests_);
    current.swap(next);
  }

  stored.pages_.assign(pages.begin(), pages.end());
  std::ranges::sort(stored.pages_);
  return stored;
}

std::unique_ptr<Trace> StoredTrace::Open() const {
  return std::make_unique<Pass>(file_, length_);
}

}  // namespace bpool::internal
