#include "bpool/engine/store.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/exceptions.h"
#include "bpool/base/reworded.h"
#include "bpool/base/status_macros.h"
#include "bpool/engine/internal/pager/pager.h"
#include "bpool/engine/internal/read/cursor_state.h"
#include "bpool/engine/internal/read/frozen_records.h"
#include "bpool/engine/internal/read/get_many.h"
#include "bpool/engine/internal/read/record_stream.h"
#include "bpool/engine/internal/read/verify.h"
#include "bpool/engine/internal/tree/tree.h"
#include "bpool/engine/internal/write/bulk_load.h"
#include "bpool/engine/internal/write/store_copy.h"
#include "bpool/engine/internal/write/writes.h"

namespace bpool {

struct internal::OpenStore {
  explicit OpenStore(std::unique_ptr<Pager> opened)
      : pager(std::move(opened)), tree(*pager) {}

  std::unique_ptr<Pager> pager;
  Tree tree;
  OpenCursors cursors;
};

namespace {

using internal::CatchOutOfMemory;
using internal::KeyWrite;
using internal::OpenStore;
using internal::Pager;
using internal::StoreFiles;

// Says which of many, counted from 1, an error is about.
absl::Status AboutItem(const char* item, uint64_t number,
                       const absl::Status& status) {
  if (status.ok()) return status;
  return internal::Reworded(
      status, absl::StrCat(item, " ", number, ": ", status.message()));
}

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
        BPOOL_RETURN_IF_ERROR(AboutItem("record", count, status));
        previous = record->key;
        return record;
      };
}

absl::Status CheckBatchSize(const WriteBatch& batch) {
  if (batch.size() > kMaxBatchWrites) {
    return absl::InvalidArgumentError(
        absl::StrCat("the batch has ", batch.size(),
                     " writes, and the limit is ", kMaxBatchWrites));
  }
  if (batch.bytes() <= kMaxBatchBytes) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("the batch has ", batch.bytes(),
                   " bytes of keys and values, and the limit is 256 MiB"));
}

// Gives a write that has been logged the safety that its options ask for.
absl::Status Secure(internal::Log& log, const StoreWriteOptions& options) {
  if (options.sync) return log.SyncAll();
  return options.buffer ? absl::OkStatus() : log.WriteAll();
}

absl::StatusOr<std::unique_ptr<OpenStore>> OpenParts(
    StoreFiles files, const StoreOptions& options) {
  BPOOL_ASSIGN_OR_RETURN(auto pager, Pager::Open(std::move(files), options));
  auto open = std::make_unique<OpenStore>(std::move(pager));
  BPOOL_RETURN_IF_ERROR(FindUnfinishedBatch(open->tree));
  return open;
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
  auto open = OpenParts(std::move(files), options);
  if (open.ok()) return std::unique_ptr<Store>(new Store(*std::move(open)));
  if (!absl::IsDataLoss(open.status())) return open.status();
  return absl::DataLossError(absl::StrCat(
      open.status().message(),
      "; `bpool kv FILE salvage NEW_FILE`, or SalvageStore, copies what can "
      "still be read"));
}

Store::Store(std::unique_ptr<OpenStore> open) : open_(open.release()) {}

Store::~Store() { Close().IgnoreError(); }

absl::StatusOr<bool> Store::Get(std::string_view key, std::string& value) {
  return CatchOutOfMemory([&]() -> absl::StatusOr<bool> {
    if (open_ == nullptr || open_.get_deleter().inherited()) return CheckOpen();
    if (key.size() > kMaxKeySize) return CheckRecordSize({key, {}});
    if (PointsInto(key, value)) [[unlikely]] {
      return open_->tree.Get(std::string(key), value);
    }
    return open_->tree.Get(key, value);
  });
}

absl::StatusOr<std::vector<std::optional<std::string>>> Store::GetMany(
    std::span<const std::string_view> keys) {
  using Values = std::vector<std::optional<std::string>>;
  return CatchOutOfMemory([&]() -> absl::StatusOr<Values> {
    BPOOL_RETURN_IF_ERROR(CheckOpen());
    for (size_t i = 0; i < keys.size(); ++i) {
      BPOOL_RETURN_IF_ERROR(
          AboutItem("key", i + 1, CheckRecordSize({keys[i], {}})));
    }
    return internal::GetMany(open_->tree, keys);
  });
}

absl::Status Store::Put(std::string_view key, std::string_view value,
                        const StoreWriteOptions& options) {
  return CatchOutOfMemory([&] {
    BPOOL_RETURN_IF_ERROR(CheckWritable());
    BPOOL_RETURN_IF_ERROR(CheckRecordSize({key, value}));
    BPOOL_RETURN_IF_ERROR(WriteOne(open_->tree, {key, value}).status());
    return Secure(open_->pager->log(), options);
  });
}

absl::StatusOr<bool> Store::Delete(std::string_view key,
                                   const StoreWriteOptions& options) {
  return CatchOutOfMemory([&]() -> absl::StatusOr<bool> {
    BPOOL_RETURN_IF_ERROR(CheckWritable());
    BPOOL_RETURN_IF_ERROR(CheckRecordSize({key, {}}));
    BPOOL_ASSIGN_OR_RETURN(const bool existed,
                           WriteOne(open_->tree, {key, std::nullopt}));
    // Even if it did not exist: an unsynced delete may be the reason.
    BPOOL_RETURN_IF_ERROR(Secure(open_->pager->log(), options));
    return existed;
  });
}

absl::Status Store::Write(const WriteBatch& batch,
                          const StoreWriteOptions& options) {
  return CatchOutOfMemory([&] {
    BPOOL_RETURN_IF_ERROR(CheckWritable());
    BPOOL_RETURN_IF_ERROR(CheckBatchSize(batch));
    const std::string_view text = batch.text_;
    std::vector<KeyWrite> writes;
    writes.reserve(batch.size());
    for (const auto& [offset, key_size, value_size] : batch.entries_) {
      const Record record = {
          text.substr(offset, key_size),
          text.substr(offset + key_size, value_size.value_or(0))};
      BPOOL_RETURN_IF_ERROR(
          AboutItem("write", writes.size() + 1, CheckRecordSize(record)));
      writes.push_back({record.key, value_size ? std::optional(record.value)
                                               : std::nullopt});
    }
    BPOOL_RETURN_IF_ERROR(WriteAtomically(open_->tree, std::move(writes)));
    return Secure(open_->pager->log(), options);
  });
}

absl::StatusOr<Cursor> Store::NewCursor() {
  return CatchOutOfMemory([&]() -> absl::StatusOr<Cursor> {
    BPOOL_RETURN_IF_ERROR(CheckOpen());
    return Cursor(new internal::CursorState(open_->tree, open_->cursors));
  });
}

absl::Status Store::Scan(std::string_view from, RecordVisitor visitor) {
  return CatchOutOfMemory([&] {
    BPOOL_RETURN_IF_ERROR(CheckOpen());
    internal::RecordStream records(open_->tree, internal::Direction::kForward,
                                   from);
    while (true) {
      BPOOL_ASSIGN_OR_RETURN(const bool found, records.Next());
      if (!found || !visitor(records.record())) return absl::OkStatus();
    }
  });
}

absl::Status Store::Load(const RecordSource& source) {
  return CatchOutOfMemory([&] {
    BPOOL_RETURN_IF_ERROR(CheckWritable());
    if (!source) return absl::InvalidArgumentError("the source is null");
    absl::Status status = CatchOutOfMemory(
        [&] { return internal::LoadSorted(open_->tree, Checked(source)); });
    status.Update(Sync());  // Also for the records before an error.
    return status;
  });
}

absl::Status Store::Backup(const std::string& new_path) {
  // A load needs only enough frames to keep the disk busy.
  constexpr size_t kFramesOfCopy = 8192;
  return CatchOutOfMemory([&] {
    BPOOL_RETURN_IF_ERROR(CheckOpen());
    internal::FrozenRecords records(open_->tree);
    const size_t frames = std::min(kFramesOfCopy, Stats().frames);
    return internal::WriteCopy(open_->pager->files(), new_path,
                               {.pool = {.frames = frames}},
                               [&] { return records.Next(); });
  });
}

absl::Status Store::Backup(Store& destination) {
  return CatchOutOfMemory([&] {
    BPOOL_RETURN_IF_ERROR(CheckOpen());
    bool is_empty = true;
    BPOOL_RETURN_IF_ERROR(
        destination.Scan({}, [&](const Record&) { return is_empty = false; }));
    if (&destination == this || !is_empty) {
      return absl::FailedPreconditionError(
          "a backup needs another store, with no records");
    }
    internal::FrozenRecords records(open_->tree);
    return destination.Load([&] { return records.Next(); });
  });
}

absl::Status Store::Sync() {
  return CatchOutOfMemory([&] {
    BPOOL_RETURN_IF_ERROR(CheckOpen());
    return open_->pager->log().SyncAll();
  });
}

absl::Status Store::Checkpoint() {
  return CatchOutOfMemory([&] {
    BPOOL_RETURN_IF_ERROR(CheckWritable());
    return open_->pager->Checkpoint();
  });
}

absl::StatusOr<StoreSummary> Store::Verify() {
  return CatchOutOfMemory([&]() -> absl::StatusOr<StoreSummary> {
    BPOOL_RETURN_IF_ERROR(CheckOpen());
    return internal::VerifyTree(open_->tree);
  });
}

absl::Status Store::CheckCrashSafety() const {
  return CatchOutOfMemory([&] {
    BPOOL_RETURN_IF_ERROR(CheckOpen());
    if (open_->pager->read_only())
      return absl::OkStatus();  // It writes nothing.
    return open_->pager->pool().CheckCrashSafety(open_->pager->file());
  });
}

PoolStats Store::Stats() const {
  return open_ != nullptr ? open_->pager->pool().Stats() : PoolStats{};
}

std::optional<SizeAdvice> Store::Advice() const {
  return open_ != nullptr ? open_->pager->pool().Advice() : std::nullopt;
}

absl::Status Store::Close() {
  return CatchOutOfMemory([&] {
    if (open_ == nullptr) return absl::OkStatus();
    BPOOL_RETURN_IF_ERROR(CheckOpen());
    const internal::Owned<OpenStore> open = std::move(open_);
    open->cursors.DetachAll();
    return open->pager->Close(
        /*has_unfinished_batch=*/open->tree.undo() != nullptr);
  });
}

absl::Status Store::CheckOpen() const {
  if (open_ != nullptr) return CheckNotInherited(open_);
  return absl::FailedPreconditionError("the store is closed");
}

absl::Status Store::CheckWritable() const {
  BPOOL_RETURN_IF_ERROR(CheckOpen());
  if (!open_->pager->read_only()) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat(open_->pager->name(), " is open for reading only"));
}

}  // namespace bpool
