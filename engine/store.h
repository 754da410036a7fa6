#ifndef BPOOL_ENGINE_STORE_H_
#define BPOOL_ENGINE_STORE_H_

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/base/port/process/fork.h"
#include "bpool/bufferpool/stats.h"
#include "bpool/engine/cursor.h"
#include "bpool/engine/types.h"
#include "bpool/engine/write_batch.h"
#include "bpool/storage/disk_manager.h"

namespace bpool {
namespace internal {
struct OpenStore;
class StoreFiles;
}  // namespace internal

// A durable map from byte strings to byte strings, ordered as by memcmp. Every
// function but Close is thread-safe.
//
// Each write is atomic, and a batch counts as one write. After a crash the
// store holds a prefix of the writes that includes every durable one. A write
// that fails with InvalidArgument has changed nothing; one that meets a disk
// error may or may not have happened. Reads go on while the disk is full or
// refuses writes.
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
  //   FailedPrecondition  it is already open, or of a newer format, or
  //                       another file is in the place of its log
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

  // Returns each key's value, or nothing where the key is not there. The pages
  // that are not in the pool are read together, which is much quicker than a
  // Get for each key. As with those, each key is read at its own moment.
  absl::StatusOr<std::vector<std::optional<std::string>>> GetMany(
      std::span<const std::string_view> keys);

  absl::Status Put(std::string_view key, std::string_view value,
                   const StoreWriteOptions& options = {});

  // Returns whether `key` was there.
  absl::StatusOr<bool> Delete(std::string_view key,
                              const StoreWriteOptions& options = {});

  // Makes all writes of the batch, with one sync, or after a crash or an error
  // perhaps none. They take effect at one moment, before the sync, and no
  // reader sees any of them earlier. A reader of several keys may read some
  // before that moment and some after. Other writers wait for the batch.
  // InvalidArgument if the batch or one of its records is over a limit.
  absl::Status Write(const WriteBatch& batch,
                     const StoreWriteOptions& options = {});

  absl::StatusOr<Cursor> NewCursor();

  // Visits the records from `from` on, in order. It is no snapshot: a record
  // that is written meanwhile is seen in either state, and all others exactly
  // once. The visitor may use the store.
  absl::Status Scan(std::string_view from, RecordVisitor visitor);

  // Puts records with strictly ascending keys, durably. Into a new store this
  // builds full pages, and is all or nothing. Otherwise it is a Put for each,
  // and an error keeps those before it. So does an exception from the source,
  // but leaves them unsynced. The source must not use the store.
  absl::Status Load(const RecordSource& source);

  // Copies the records, as they are at the start, into a new store with full
  // pages and the same permissions. Writers go on meanwhile; the old values of
  // what they change ahead of the copy stay in memory until it gets there.
  // Backups of one store take turns. It never overwrites a file
  // (AlreadyExists), and leaves none after an error.
  absl::Status Backup(const std::string& new_path);

  // The same by destination.Load, for a copy on your own disks.
  // FailedPrecondition unless that is another store, and empty.
  absl::Status Backup(Store& destination);

  // Makes every write that has returned durable.
  absl::Status Sync();

  // Syncs, and writes all changed pages so that the log so far is not needed.
  // Writers also do that by themselves, in small steps, as the log fills.
  absl::Status Checkpoint();

  // Reads the whole store. DataLoss names the first broken invariant, or a page
  // that is leaked or used twice.
  absl::StatusOr<StoreSummary> Verify();

  // See PageFile::CheckCrashSafety.
  absl::Status CheckCrashSafety() const;

  // All zeros once closed.
  PoolStats Stats() const;

  // See BufferPool::Advice. Empty once closed.
  std::optional<SizeAdvice> Advice() const;

  // Checkpoints and releases the files. After an error the store is closed all
  // the same, and the next Open recovers it.
  absl::Status Close();

 private:
  static absl::StatusOr<std::unique_ptr<Store>> OpenFiles(
      internal::StoreFiles files, const StoreOptions& options);
  explicit Store(std::unique_ptr<internal::OpenStore> open);

  absl::Status CheckOpen() const;
  absl::Status CheckWritable() const;

  internal::Owned<internal::OpenStore> open_;  // Null once it is closed.
};

// The path of the log of the store at `path`, whether or not there is one now.
absl::StatusOr<std::string> StoreLogPath(const std::string& path);

// InvalidArgument if the key or the value is over its limit.
absl::Status CheckRecordSize(const Record& record);

}  // namespace bpool

#endif  // BPOOL_ENGINE_STORE_H_
