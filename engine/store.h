#ifndef BPOOL_ENGINE_STORE_H_
#define BPOOL_ENGINE_STORE_H_

#include <memory>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/base/port/process/fork.h"
#include "bpool/bufferpool/stats.h"
#include "bpool/engine/types.h"
#include "bpool/storage/disk_manager.h"

namespace bpool {
namespace internal {
class Pager;
class StoreFiles;
class Tree;
}  // namespace internal

// A durable map from byte strings to byte strings, ordered as by memcmp. Every
// function but Close is thread-safe.
//
// Each write is atomic. After a crash the store holds a prefix of the writes
// that includes every durable one. A Put or Delete that fails with
// InvalidArgument has changed nothing; one that meets a disk error may or may
// not have happened. Reads go on while the disk is full or refuses writes.
//
// A call that runs out of memory gives ResourceExhausted, and counts as one
// that met a disk error. Sync, Checkpoint and Close need no heap. An exception
// from a disk is an error of that disk. One from a visitor or a source reaches
// the caller, except that std::bad_alloc becomes ResourceExhausted. Either way
// the call has let go of its locks and pages, and the store stays usable.
//
// In a forked child, an inherited store fails every call with
// FailedPrecondition, and its destructor does nothing.
class Store {
 public:
  // Opens or creates a store, and recovers it after a crash; with kReadOnly, in
  // memory. Its log is the file `path` + "-wal", which Close removes. If `path`
  // is a symbolic link, the log is beside the file that it leads to.
  //   InvalidArgument     a bad option, or the file is no store
  //   FailedPrecondition  it is already open, or of a newer format, or the
  //   log's
  //                       place is taken by another store's log or other file
  //   DataLoss            it is damaged, or its log is damaged or missing; see
  //                       salvage.h
  static absl::StatusOr<std::unique_ptr<Store>> Open(
      const std::string& path, const StoreOptions& options = {});
  static absl::StatusOr<std::unique_ptr<Store>> Open(
      std::shared_ptr<DiskManager> pages, std::shared_ptr<DiskManager> log,
      const StoreOptions& options = {});

  // Closes, but cannot report an error: call Close first.
  ~Store();

  // Returns whether `key` is there. `value` is then its value, and else empty.
  // After an error it may hold anything.
  absl::StatusOr<bool> Get(std::string_view key, std::string& value);

  absl::Status Put(std::string_view key, std::string_view value,
                   const StoreWriteOptions& options = {});

  // Returns whether `key` was there.
  absl::StatusOr<bool> Delete(std::string_view key,
                              const StoreWriteOptions& options = {});

  // Visits the records from `from` on, in order. It is no snapshot: a record
  // that is written meanwhile is seen in either state, and all others exactly
  // once. The visitor may use the store.
  absl::Status Scan(std::string_view from, RecordVisitor visitor);

  // Puts records with strictly ascending keys, durably. Into a new store this
  // builds full pages, and is all or nothing. Otherwise it is a Put for each,
  // and an error keeps those before it. So does an exception from the source,
  // but leaves them unsynced. The source must not use the store.
  absl::Status Load(const RecordSource& source);

  // Makes every write that has returned durable.
  absl::Status Sync();

  // Syncs, and writes all changed pages so that the log so far is not needed.
  // It also happens by itself, as the log fills.
  absl::Status Checkpoint();

  // Reads the whole store. DataLoss names the first broken invariant, or a page
  // that is leaked or used twice.
  absl::StatusOr<StoreSummary> Verify();

  // See PageFile::CheckCrashSafety.
  absl::Status CheckCrashSafety() const;

  // All zeros once closed.
  PoolStats Stats() const;

  // Checkpoints and releases the files. After an error the store is closed all
  // the same, and the next Open recovers it.
  absl::Status Close();

 private:
  static absl::StatusOr<std::unique_ptr<Store>> OpenFiles(
      internal::StoreFiles files, const StoreOptions& options);
  explicit Store(std::unique_ptr<internal::Pager> pager);

  absl::Status CheckOpen() const;
  absl::Status CheckWritable() const;

  // Both are null once the store is closed.
  internal::Owned<internal::Pager> pager_;
  internal::Owned<internal::Tree> tree_;
};

// The path of the log of the store at `path`, whether or not there is one now.
absl::StatusOr<std::string> StoreLogPath(const std::string& path);

// InvalidArgument if the key or the value is over its limit.
absl::Status CheckRecordSize(const Record& record);

}  // namespace bpool

#endif  // BPOOL_ENGINE_STORE_H_
