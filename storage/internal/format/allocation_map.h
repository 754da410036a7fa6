#ifndef BPOOL_STORAGE_INTERNAL_FORMAT_ALLOCATION_MAP_H_
#define BPOOL_STORAGE_INTERNAL_FORMAT_ALLOCATION_MAP_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/base/emergency_memory.h"
#include "bpool/base/mutex.h"
#include "bpool/base/port/memory/memory_region.h"
#include "bpool/storage/internal/format/file_header.h"
#include "bpool/storage/page_id.h"

namespace bpool::internal {

// The values are stored, two bits a page.
enum class PageState : uint8_t {
  kNeverUsed = 0,
  kDeleted = 1,
  kBlank = 2,    // Allocated and never written: zeros, whatever the disk holds.
  kWritten = 3,  // The disk must hold a valid image.
};

constexpr bool IsAllocated(PageState state) {
  return state >= PageState::kBlank;
}

// The state of every page of a file, in memory; it does no I/O. A group whose
// pages are all written takes no memory until one of them changes. Thread-safe,
// and State takes no lock.
class AllocationMap {
 public:
  // The groups that changed since the last durable snapshot, as unstamped map
  // pages.
  struct Snapshot {
    struct Map {
      uint32_t group;
      IoBuffer image;
    };
    uint64_t page_count = 0;
    EmergencyVector<Map> maps;
  };

  // Starts with `page_count` pages, all written. That is also the safe reading
  // of a map that is lost: nothing is handed out again, and checksums tell
  // which pages are real.
  static absl::StatusOr<std::unique_ptr<AllocationMap>> Create(
      const FileLayout& layout, uint64_t page_count);

  // Takes a group's states from its map page. Only before any other use.
  void Load(uint32_t group, std::span<const std::byte> image);

  uint64_t page_count() const { return page_count_.load(); }
  PageState State(PageNumber page) const;

  // Sets the lowest free page aside, for Allocate or Unreserve to follow. Until
  // then it still looks free to everybody else. Empty if that would take
  // page_count() past `limit`, which is at most kMaxPages.
  std::optional<PageNumber> Reserve(uint64_t limit);
  // The same for one page below page_count(). False if it is not free.
  bool TryReserve(PageNumber page);
  void Unreserve(PageNumber page);

  // If page_count() is `from`, raises it to `to` with pages in `state`.
  bool TryGrow(uint64_t from, uint64_t to, PageState state);

  // Lowers page_count(). The first takes the memory that the second needs.
  void PrepareToTruncate(PageNumber page_count);
  void Truncate(PageNumber page_count);

  // Makes a reserved page blank.
  void Allocate(PageNumber page);

  // Takes the memory that changing the page's state needs. After this, or
  // Reserve, no change of that page can run out of memory.
  void PrepareToChange(PageNumber page);

  // Returns false if the page was not allocated.
  bool Free(PageNumber page);

  // Does nothing unless the page is blank.
  void MarkWritten(PageNumber page);

  // True if no map on disk can call the page written, so that after a crash
  // nobody will look at what its home holds.
  bool IsUnwrittenOnDisk(PageNumber page) const {
    return State(page) == PageState::kBlank && AreFreesDurable(page);
  }

  // The same for a page that is not allocated.
  bool IsFreeOnDisk(PageNumber page) const {
    return !IsAllocated(State(page)) && AreFreesDurable(page);
  }

  Snapshot TakeSnapshot();

  // The latest snapshot has reached the disk.
  void MarkSnapshotDurable();

 private:
  // True if the map on disk knows of every deletion in the page's group.
  bool AreFreesDurable(PageNumber page) const;

  struct Group {
    Group(uint32_t number, size_t bytes) : index(number), states(bytes) {}

    const uint32_t index;
    std::vector<std::atomic<uint8_t>> states;
    uint32_t search_from = 0;  // No page before this one is free.
    // The numbers of the first snapshots that include the group's latest change
    // and its latest Free.
    uint64_t last_change = 0;
    uint64_t last_free = 0;
    // The chain of groups that have changed since the last durable snapshot.
    Group* next_changed = nullptr;
  };

  AllocationMap(const FileLayout& layout, uint64_t page_count,
                MemoryRegion directory);

  // How many of the group's pages are below page_count().
  uint32_t PagesIn(uint32_t group) const;
  // Gives the group its states in memory, if it has none yet.
  Group& Materialize(uint32_t group) BPOOL_REQUIRES(mutex_);
  // Sets the states of [from, to), whose groups are in memory.
  void SetAll(uint64_t from, uint64_t to, PageState state)
      BPOOL_REQUIRES(mutex_);
  void Set(PageNumber page, PageState state) BPOOL_REQUIRES(mutex_);
  void NoteChange(Group& group) BPOOL_REQUIRES(mutex_);
  void NoteFreePage(PageNumber page) BPOOL_REQUIRES(mutex_);
  std::optional<PageNumber> FindFree() BPOOL_REQUIRES(mutex_);

  const FileLayout layout_;
  std::atomic<uint64_t> page_count_;
  const MemoryRegion directory_memory_;
  const std::span<std::atomic<Group*>> directory_;  // Null: all written.

  // The atomics above, and the groups, are read freely and changed under this.
  mutable Mutex mutex_;
  std::vector<std::unique_ptr<Group>> groups_ BPOOL_GUARDED_BY(mutex_);
  // No group before this one has a free page.
  uint32_t search_from_ BPOOL_GUARDED_BY(mutex_) = 0;
  std::vector<PageNumber> reserved_ BPOOL_GUARDED_BY(mutex_);
  Group* first_changed_ BPOOL_GUARDED_BY(mutex_) = nullptr;
  uint64_t snapshots_taken_ BPOOL_GUARDED_BY(mutex_) = 0;
  uint64_t durable_snapshot_ BPOOL_GUARDED_BY(mutex_) = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_STORAGE_INTERNAL_FORMAT_ALLOCATION_MAP_H_
