#include "bpool/engine/store.h"

#include <functional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/exceptions.h"
#include "bpool/base/status_macros.h"
#include "bpool/engine/internal/pager/pager.h"
#include "bpool/engine/internal/tree/bulk_load.h"
#include "bpool/engine/internal/tree/range_scan.h"
#include "bpool/engine/internal/tree/tree.h"
#include "bpool/engine/internal/tree/verify.h"

namespace bpool {
namespace {

using internal::CatchOutOfMemory;
using internal::Pager;
using internal::StoreFiles;

// Passes records on until one is too large or out of order.
RecordSource Checked(const RecordSource& source) {
  return
      [&source, previous = std::string(),
       count = uint64_t{0}]() mutable -> absl::StatusOr<std::optional<Record>> {
        BPOOL_ASSIGN_OR_RETURN(const std::optional<Record> record, source());
        if (!record) return record;
        absl::Status status = CheckRecordSize(*record);
        if (++count > 1 && record->key <= previous) {
          status.Update(absl::InvalidArgumentError(
              "its key is not greater than the one before"));
        }
        if (!status.ok()) {
          return absl::InvalidArgumentError(
              absl::StrCat("record ", count, ": ", status.message()));
        }
        previous = record->key;
        return record;
      };
}

bool PointsInto(std::string_view part, const std::string& whole) {
  const std::less_equal<> ordered;
  return ordered(whole.data(), part.data()) &&
         ordered(part.data(), whole.data() + whole.size());
}

}  // namespace

absl::StatusOr<std::string> StoreLogPath(const std::string& path) {
  return CatchOutOfMemory([&]() -> absl::StatusOr<std::string> {
    BPOOL_ASSIGN_OR_RETURN(const StoreFiles files, StoreFiles::At(path));
    return files.LogPlace()->path();
  });
}

absl::Status CheckRecordSize(const Record& record) {
  return CatchOutOfMemory([&] {
    if (record.key.size() > kMaxKeySize) {
      return absl::InvalidArgumentError(
          absl::StrCat("the key has ", record.key.size(),
                       " bytes, and the limit is ", kMaxKeySize));
    }
    if (record.value.size() > kMaxValueSize) {
      return absl::InvalidArgumentError(
          absl::StrCat("the value has ", record.value.size(),
                       " bytes, and the limit is 16 MiB"));
    }
    return absl::OkStatus();
  });
}

absl::StatusOr<std::unique_ptr<Store>> Store::Open(
    const std::string& path, const StoreOptions& options) {
  return CatchOutOfMemory([&]() -> absl::StatusOr<std::unique_ptr<Store>> {
    BPOOL_ASSIGN_OR_RETURN(StoreFiles files, StoreFiles::At(path));
    return OpenFiles(std::move(files), options);
  });
}

absl::StatusOr<std::unique_ptr<Store>> Store::Open(
    std::shared_ptr<DiskManager> pages, std::shared_ptr<DiskManager> log,
    const StoreOptions& options) {
  return CatchOutOfMemory([&]() -> absl::StatusOr<std::unique_ptr<Store>> {
    if (pages == nullptr || log == nullptr || pages == log) {
      return absl::InvalidArgumentError(
          "a store needs two different disks, for its pages and its log");
    }
    return OpenFiles(StoreFiles(std::move(pages), std::move(log)), options);
  });
}

absl::StatusOr<std::unique_ptr<Store>> Store::OpenFiles(
    StoreFiles files, const StoreOptions& options) {
  absl::StatusOr<std::unique_ptr<Pager>> pager =
      Pager::Open(std::move(files), options);
  if (pager.ok()) return std::unique_ptr<Store>(new Store(*std::move(pager)));
  if (!absl::IsDataLoss(pager.status())) return pager.status();
  return absl::DataLossError(absl::StrCat(
      pager.status().message(),
      "; `bpool kv FILE salvage NEW_FILE`, or SalvageStore, copies what can "
      "still be read"));
}

Store::Store(std::unique_ptr<Pager> pager)
    : pager_(pager.release()), tree_(new internal::Tree(*pager_)) {}

Store::~Store() { Close().IgnoreError(); }

absl::StatusOr<bool> Store::Get(std::string_view key, std::string& value) {
  return CatchOutOfMemory([&]() -> absl::StatusOr<bool> {
    if (tree_ == nullptr || tree_.get_deleter().inherited()) return CheckOpen();
    if (key.size() > kMaxKeySize) return CheckRecordSize({key, {}});
    if (PointsInto(key, value)) [[unlikely]] {
      return tree_->Get(std::string(key), value);
    }
    return tree_->Get(key, value);
  });
}

absl::Status Store::Put(std::string_view key, std::string_view value,
                        const StoreWriteOptions& options) {
  return CatchOutOfMemory([&] {
    BPOOL_RETURN_IF_ERROR(CheckWritable());
    BPOOL_RETURN_IF_ERROR(CheckRecordSize({key, value}));
    BPOOL_RETURN_IF_ERROR(tree_->Write(key, value).status());
    return options.sync ? Sync() : absl::OkStatus();
  });
}

absl::StatusOr<bool> Store::Delete(std::string_view key,
                                   const StoreWriteOptions& options) {
  return CatchOutOfMemory([&]() -> absl::StatusOr<bool> {
    BPOOL_RETURN_IF_ERROR(CheckWritable());
    BPOOL_RETURN_IF_ERROR(CheckRecordSize({key, {}}));
    BPOOL_ASSIGN_OR_RETURN(const bool existed, tree_->Write(key, std::nullopt));
    // Even if it did not exist: an unsynced delete may be the reason.
    if (options.sync) BPOOL_RETURN_IF_ERROR(Sync());
    return existed;
  });
}

absl::Status Store::Scan(std::string_view from, RecordVisitor visitor) {
  return CatchOutOfMemory([&] {
    BPOOL_RETURN_IF_ERROR(CheckOpen());
    return internal::ScanRange(*tree_, from, visitor);
  });
}

absl::Status Store::Load(const RecordSource& source) {
  return CatchOutOfMemory([&] {
    BPOOL_RETURN_IF_ERROR(CheckWritable());
    if (!source) return absl::InvalidArgumentError("the source is null");
    absl::Status status = CatchOutOfMemory(
        [&] { return internal::LoadSorted(*tree_, Checked(source)); });
    status.Update(Sync());  // Also for the records before an error.
    return status;
  });
}

absl::Status Store::Sync() {
  return CatchOutOfMemory([&] {
    BPOOL_RETURN_IF_ERROR(CheckOpen());
    return pager_->log().SyncAll();
  });
}

absl::Status Store::Checkpoint() {
  return CatchOutOfMemory([&] {
    BPOOL_RETURN_IF_ERROR(CheckWritable());
    return pager_->Checkpoint();
  });
}

absl::StatusOr<StoreSummary> Store::Verify() {
  return CatchOutOfMemory([&]() -> absl::StatusOr<StoreSummary> {
    BPOOL_RETURN_IF_ERROR(CheckOpen());
    return internal::VerifyTree(*tree_);
  });
}

absl::Status Store::CheckCrashSafety() const {
  return CatchOutOfMemory([&] {
    BPOOL_RETURN_IF_ERROR(CheckOpen());
    if (pager_->read_only()) return absl::OkStatus();  // It writes nothing.
    return pager_->pool().CheckCrashSafety(pager_->file());
  });
}

PoolStats Store::Stats() const {
  return pager_ != nullptr ? pager_->pool().Stats() : PoolStats{};
}

absl::Status Store::Close() {
  return CatchOutOfMemory([&] {
    if (pager_ == nullptr) return absl::OkStatus();
    BPOOL_RETURN_IF_ERROR(CheckOpen());
    tree_.reset();
    const internal::Owned<Pager> pager = std::move(pager_);
    return pager->Close();
  });
}

absl::Status Store::CheckOpen() const {
  if (pager_ != nullptr) return CheckNotInherited(pager_);
  return absl::FailedPreconditionError("the store is closed");
}

absl::Status Store::CheckWritable() const {
  BPOOL_RETURN_IF_ERROR(CheckOpen());
  if (!pager_->read_only()) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat(pager_->name(), " is open for reading only"));
}

}  // namespace bpool
