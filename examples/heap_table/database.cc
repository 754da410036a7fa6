#include "database.h"

#include <algorithm>
#include <filesystem>
#include <system_error>
#include <utility>

#include "bpool/bufferpool/scan.h"

namespace heap_table {
namespace {

using bpool::FileId;
using bpool::Lsn;
using bpool::PageId;
using bpool::PageNumber;

constexpr char kLogName[] = "log";

std::string NameOf(TableId table) { return "table-" + std::to_string(table); }

}  // namespace

Storage Storage::InFolder(const std::string& folder) {
  const auto open = [folder](const std::string& name) {
    // The log's writes are too small for direct I/O.
    return bpool::FileDiskManager::Open(folder + "/" + name,
                                        bpool::OpenMode::kOpenOrCreate,
                                        {.direct = name != kLogName});
  };
  const auto remove = [folder](const std::string& name) {
    std::error_code error;
    std::filesystem::remove(folder + "/" + name, error);
    return error ? absl::UnavailableError(name + ": " + error.message())
                 : absl::OkStatus();
  };
  return {open, remove};
}

absl::StatusOr<std::unique_ptr<Database>> Database::Open(
    Storage storage, const bpool::BufferPoolOptions& options) {
  auto log = storage.open(kLogName);
  TRY(log.status());
  std::unique_ptr<Database> database(new Database(std::move(storage), *log));
  auto pool = bpool::BufferPool::Create(options);
  TRY(pool.status());
  database->pool_ = *std::move(pool);
  const auto records = database->log_.Recover();
  TRY(records.status());
  TRY(database->Redo(*records));
  return database;
}

absl::StatusOr<FileId> Database::FileOf(TableId table) {
  if (files_.contains(table)) return files_[table];
  const auto disk = storage_.open(NameOf(table));
  TRY(disk.status());
  auto pages = bpool::PageFile::Open(*disk, {.page_size = pool_->page_size()});
  TRY(pages.status());
  // With this hook, no page reaches the disk before its log records have.
  const auto file = pool_->AttachFile(
      *std::move(pages), [this](Lsn lsn) { return log_.SyncUpTo(lsn); });
  TRY(file.status());
  return files_[table] = *file;
}

absl::Status Database::Insert(TableId table, const Row& row) {
  const auto file = FileOf(table);
  TRY(file.status());
  const auto count = pool_->PageCount(*file);
  TRY(count.status());
  // A NewPage that failed, or that a crash undid, can leave the last page free.
  if (*count > 0 && pool_->IsAllocated({*file, *count - 1})) {
    auto last = pool_->FetchExclusive({*file, *count - 1});
    TRY(last.status());
    if (!IsFull(last->data())) {
      // The record is logged while the page is latched, so that a checkpoint
      // cannot miss it.
      last->SetLsn(log_.Append({Record::kInsert, table, *count - 1, 0, row}));
      AppendRow(last->mutable_data(), row);
      return absl::OkStatus();
    }
    last->ReleaseUnchanged();
  }
  const auto page = pool_->NewPage(*file);
  TRY(page.status());
  page->SetLsn(
      log_.Append({Record::kStartPage, table, page->id().number(), 0, row}));
  AppendRow(page->mutable_data(), row);
  return absl::OkStatus();
}

absl::Status Database::Truncate(TableId table) {
  const Record record = {Record::kTruncate, table, 0, 0, {}};
  return Apply(record, log_.Append(record));
}

absl::Status Database::Drop(TableId table) {
  const Record record = {Record::kDrop, table, 0, 0, {}};
  return Apply(record, log_.Append(record));
}

absl::Status Database::Scan(TableId table, const RowVisitor& visit) {
  const auto file = FileOf(table);
  TRY(file.status());
  for (bpool::Scan scan(*pool_, *file); !scan.done();) {
    const auto page = scan.Next();
    TRY(page.status());
    std::ranges::for_each(RowsOf(page->data()), visit);
  }
  return absl::OkStatus();
}

absl::Status Database::Checkpoint(size_t pages_per_table) {
  Lsn redo_from = log_.last_lsn() + 1;
  for (const auto& [table, file] : files_) {
    TRY(pool_->WriteOldestPages(file, pages_per_table).status());
    TRY(pool_->SyncFile(file));
    const auto oldest = pool_->OldestUnsyncedLsn(file);
    TRY(oldest.status());
    if (*oldest != 0) redo_from = std::min(redo_from, *oldest);
  }
  log_.Append({Record::kCheckpoint, 0, 0, redo_from, {}});
  return Commit();
}

absl::Status Database::Redo(const std::vector<Record>& records) {
  Lsn redo_from = 1;
  // What came before a table's last truncation or drop no longer matters.
  std::map<TableId, Lsn> wiped_at;
  std::map<TableId, Lsn> changed_at;
  for (Lsn lsn = 1; lsn <= records.size(); ++lsn) {
    const Record& record = records[lsn - 1];
    if (record.kind == Record::kCheckpoint) {
      redo_from = record.redo_from;
      continue;
    }
    changed_at[record.table] = lsn;
    if (record.kind >= Record::kTruncate) wiped_at[record.table] = lsn;
  }
  for (Lsn lsn = 1; lsn <= records.size(); ++lsn) {
    const Record& record = records[lsn - 1];
    // A checkpoint does not make the removal of a file durable.
    const bool is_gone =
        record.kind == Record::kDrop && lsn == changed_at[record.table];
    if (record.kind != Record::kCheckpoint &&
        (is_gone || lsn >= std::max(redo_from, wiped_at[record.table]))) {
      TRY(Apply(record, lsn));
    }
  }
  return absl::OkStatus();
}

absl::Status Database::Apply(const Record& record, Lsn lsn) {
  if (record.kind == Record::kDrop) {
    TRY(log_.SyncUpTo(lsn));
    if (const auto open = files_.extract(record.table)) {
      TRY(pool_->DiscardFile(open.mapped()));
    }
    return storage_.remove(NameOf(record.table));
  }
  const auto file = FileOf(record.table);
  TRY(file.status());
  if (record.kind == Record::kTruncate) return pool_->Truncate(*file, 0, lsn);

  // A page that the log starts may never have reached the file.
  const PageId id(*file, static_cast<PageNumber>(record.page));
  auto page = record.kind == Record::kStartPage ? pool_->FetchZeroed(id)
                                                : pool_->FetchExclusive(id);
  TRY(page.status());
  if (page->lsn() >= lsn) {
    page->ReleaseUnchanged();
  } else {
    AppendRow(page->mutable_data(), record.row);
    page->SetLsn(lsn);
  }
  return absl::OkStatus();
}

}  // namespace heap_table
