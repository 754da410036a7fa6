// A pool's open files, by id. Every miss looks its file up, so a lookup takes
// no lock and writes nothing that other threads write too.
//
// Each file has a slot. Slots are reused but never freed, so a thread may count
// itself as a user of one first and check afterwards that it still has the file
// that it wants. A closing marks the slot first, and then waits for its users.
// Ids are never reused, so a stale one is an error and not another file.

#ifndef BPOOL_BUFFERPOOL_INTERNAL_STATE_FILE_TABLE_H_
#define BPOOL_BUFFERPOOL_INTERNAL_STATE_FILE_TABLE_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/base/emergency_memory.h"
#include "bpool/base/mutex.h"
#include "bpool/bufferpool/internal/state/open_file.h"

namespace bpool::internal {

class FileTable;

// Keeps a file open while it exists, unless it is empty.
class FileUse {
 public:
  FileUse() = default;
  FileUse(FileUse&& other) noexcept { *this = std::move(other); }
  FileUse& operator=(FileUse&& other) noexcept {
    std::swap(slot_, other.slot_);
    std::swap(users_, other.users_);
    return *this;
  }
  ~FileUse();

  bool empty() const { return slot_ == nullptr; }
  OpenFile& operator*() const {
    return *slot_->file.load(std::memory_order_relaxed);
  }
  OpenFile* operator->() const { return &**this; }

 private:
  friend class FileTable;

  struct Slot {
    // Threads are spread over these counts, so that they seldom share one.
    struct alignas(64) Users {
      std::atomic<uint32_t> count = 0;
    };

    FileTable* table = nullptr;
    std::atomic<FileId> id = FileId{};         // 0 if the slot is free.
    std::atomic<FileId> usable_id = FileId{};  // 0 too while it takes no users.
    std::atomic<OpenFile*> file = nullptr;
    std::array<Users, 16> users;
  };

  Slot* slot_ = nullptr;
  std::atomic<uint32_t>* users_ = nullptr;
};

// Thread-safe.
class FileTable {
 public:
  // An open file, and how its closing goes. It may outlast the closing.
  class Entry : public OpenFile {
   public:
    using OpenFile::OpenFile;

   private:
    friend class FileTable;

    // Guarded by the table's mutex.
    bool closing_ = false;
    bool lost_changes_ = false;
    std::optional<absl::Status> closed_with_;
  };

  explicit FileTable(const FrameTable& frames);

  absl::StatusOr<FileId> Add(std::unique_ptr<PageFile> pages, LogHook log_hook);

  static absl::Status NotOpen(FileId id);      // NotFound.
  static absl::Status BeingClosed(FileId id);  // Unavailable.

  // One of those errors, or FailedPrecondition if the file has lost changes.
  absl::StatusOr<FileUse> Use(FileId id) const;
  // The same, but empty after an error.
  FileUse TryUse(FileId id) const;

  // For a caller that keeps one of the file's pages in its frame, so that the
  // file is open even if it is closing. Null only once the pool is destroyed.
  OpenFile* Get(FileId id) const;

  // The file, closing or not, or NotOpen.
  absl::StatusOr<std::shared_ptr<Entry>> Share(FileId id) const;
  // The one with the lowest id, or null. It takes no memory.
  std::shared_ptr<Entry> ShareFirst() const;
  // All of them, in order of id.
  EmergencyVector<std::shared_ptr<Entry>> ShareAll() const;

  size_t CountUnwrittenPages() const;

  // Refuses new users. NotOpen or BeingClosed if another closing came first.
  absl::Status BeginClosing(Entry& file);
  // Waits for the present ones, and returns false if the deadline comes first.
  bool AwaitUsers(const Entry& file, Deadline deadline);
  // The closing drops dirty pages, so the disk's versions are out of date. Even
  // if the closing is given up, the file gets no more users.
  void NoteLostChanges(Entry& file);
  void GiveUpClosing(Entry& file);
  // Closes the page file, and removes the entry.
  void FinishClosing(Entry& file, const absl::Status& outcome);

  // Waits while the file is closing. Returns the outcome if it is closed.
  std::optional<absl::Status> AwaitClosing(const Entry& file);

 private:
  friend class FileUse;

  using Slot = FileUse::Slot;
  // A file's slot is at its id modulo the size, which is a power of two. Ids
  // whose slot is taken are skipped.
  using Index = std::vector<std::atomic<Slot*>>;

  // Null if there is no slot. It may be another file's.
  Slot* SlotFor(FileId id) const {
    const Index& index = *index_.load(std::memory_order_acquire);
    return index[static_cast<uint32_t>(id) & (index.size() - 1)].load(
        std::memory_order_acquire);
  }
  void GrowIndex() BPOOL_REQUIRES(mutex_);

  const FrameTable& frames_;
  std::atomic<Index*> index_;

  alignas(64) mutable Mutex mutex_;
  // A closing has ended, or its file has lost a user.
  ConditionVariable changed_;
  std::map<FileId, std::shared_ptr<Entry>> files_ BPOOL_GUARDED_BY(mutex_);
  std::vector<std::unique_ptr<Slot>> slots_ BPOOL_GUARDED_BY(mutex_);
  // The last one is `index_`. A lookup may still be reading an earlier one.
  std::vector<std::unique_ptr<Index>> indexes_ BPOOL_GUARDED_BY(mutex_);
  uint32_t last_id_ BPOOL_GUARDED_BY(mutex_) = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_STATE_FILE_TABLE_H_
